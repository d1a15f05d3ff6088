/** Where things lie in an address space: as on Linux without randomization. Page numbers have up to 35 bits. */
import { PAGE_SIZE } from "../../../assembly/layout.js";
import type { Mode } from "../../base/mode.js";

/**
 *   0   firstPage  programPage                 mappingsEndPage          endPage
 *   |   |          | program | heap -->   <-- mappings |            <-- stack |
 */
export interface Layout {
  readonly firstPage: number;
  /** Where a position-independent program goes. */
  readonly programPage: number;
  /** Unless the stack may grow further down than this. */
  readonly mappingsEndPage: number;
  readonly endPage: number;
  /** The range that MAP_32BIT asks for. Without one the flag means nothing. */
  readonly lowMappings?: readonly [first: number, end: number];
  /** Whether the tables can forbid a fetch from a page that may be read. */
  readonly hasNoExecute: boolean;
}

type Span = readonly [start: number, end: number];

/** The addresses at which a program was loaded, for /proc. */
export interface Startup {
  readonly code: Span;
  readonly data: Span;
  /** The first stack pointer. */
  readonly stack: number;
  readonly args: Span;
  readonly environment: Span;
}

/** The virtual page that holds an address. */
export function pageNumber(address: number): number {
  return Math.floor(address / PAGE_SIZE);
}

/** The pages that it takes to hold so many bytes. */
export function pagesFor(bytes: number): number {
  return Math.ceil(bytes / PAGE_SIZE);
}

export const LAYOUTS: Record<Mode, Layout> = {
  i386: {
    firstPage: pageNumber(0x1_0000),
    programPage: pageNumber(0x40_0000),
    mappingsEndPage: pageNumber(0xb800_0000),
    endPage: pageNumber(0xc000_0000),
    hasNoExecute: false,
  },
  "x86-64": {
    firstPage: pageNumber(0x1_0000),
    programPage: pageNumber(0x5555_5555_4000),
    mappingsEndPage: pageNumber(0x7fff_f7ff_f000),
    endPage: pageNumber(0x7fff_ffff_f000),
    lowMappings: [pageNumber(0x4000_0000), pageNumber(0x8000_0000)],
    hasNoExecute: true,
  },
};
