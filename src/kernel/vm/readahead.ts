/** How a fault reads other pages along with its own. A prefetcher, such as `readahead` or `leap`, chooses them. */
import type { Blocking } from "../wait.js";
import type { FileState } from "./file-state.js";
import type { Holder } from "./holds.js";
import type { Page } from "./page.js";
import type { PrivatePages } from "./private-pages.js";
import type { Region } from "./regions.js";

/** A system call's read of an open file. */
export interface FileRead {
  readonly file: FileState;
  /** The end of all that the call asks for, as a page of the file. */
  readonly endPage: number;
}

/** A need for a page: by a fault at a virtual page of a region, or by a system call. */
export interface Access {
  readonly task: Holder & { readonly space: { readonly privatePages: PrivatePages } };
  readonly region: Region | undefined;
  readonly virtualPage: number;
  readonly read: FileRead | undefined;
  /** It is a fault, in a region with no advice about the order of its use. */
  readonly isOrdinaryFault: boolean;
  /** It has started a read of its own page. */
  readonly isMajor: boolean;
}

/** The first two methods give the pages that should be in RAM, some of which may be already. */
export interface Readahead {
  /** The page has to be read. */
  missed(access: Access, page: Page): readonly Page[];
  /** The page is in RAM or on its way, and is not mapped there. */
  found(access: Access, page: Page): readonly Page[];
  /** Starts the reads. It may wait for frames, and gives up where none can be had. */
  start(access: Access, pages: readonly Page[]): Blocking<void>;
}
