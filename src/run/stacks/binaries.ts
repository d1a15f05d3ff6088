/** The programs and libraries that guests map, and the places in their code. */
import { lastName } from "../../base/paths.js";
import { DebugInfo, type DebugOptions } from "../../elf/debug-info.js";
import type { FrameRule } from "../../elf/dwarf/frame-rules.js";
import { ElfFile } from "../../elf/file.js";
import type { MemoryObject, Original } from "../../kernel/vm/page.js";
import { signalFrameRule } from "./frame-guesses.js";

export interface Frame {
  function: string;
  /** The source file. Where there is none, `line` is 0 and this is the same as `binary`. */
  file: string;
  line: number;
  /** The name of the program or library, and the address in it as linked. For a caller, that is the call's last byte. */
  binary: string;
  address: number;
  /** It was inlined into the next frame of the stack. */
  isInlined: boolean;
}

/** One instruction, wherever its file is loaded. Equal locations are one object. */
export interface Location {
  readonly id: number;
  /** Undefined for code that is in no ELF file. */
  readonly binary: Binary | undefined;
  readonly address: number;
  /** How to find the caller, if the file says. */
  readonly rule: FrameRule | undefined;
  /** The innermost inlined function first. */
  frames(): Frame[];
}

export interface Binary {
  readonly name: string;
  readonly info: DebugInfo;
  readonly locations: Map<number, Location>;
}

/** `path` is the file's in the guests' tree, or else a program's bare name. */
export type DebugOptionsFor = (path: string) => DebugOptions;

/** A function without a symbol is named by where it starts, if the unwinding table knows, so that it stays one function. */
function unnamed({ name, info }: Binary, address: number): string {
  if (info.file.sectionAt(address)?.name.startsWith(".plt")) return "[plt]";
  return `${name}+0x${(info.functionStart(address) ?? address).toString(16)}`;
}

function framesAt(binary: Binary, address: number): Frame[] {
  return binary.info.framesAt(address).map((frame, index, { length }) => ({
    function: frame.function ?? (index < length - 1 ? "[inlined]" : unnamed(binary, address)),
    file: frame.file ?? binary.name,
    line: frame.line,
    binary: binary.name,
    address,
    isInlined: index < length - 1,
  }));
}

/** Reads each file once, for all processes. */
export class Binaries {
  private readonly byOriginal = new WeakMap<Original, Binary | undefined>();
  private readonly elsewhere = new Map<string, Location>();
  private locations = 0;

  constructor(private readonly optionsFor: DebugOptionsFor) {}

  /** Undefined unless it is a program or a library that was there before the run. */
  of(object: MemoryObject | undefined): Binary | undefined {
    const original = object?.original;
    if (!original) return undefined;
    if (!this.byOriginal.has(original)) {
      const file = new ElfFile(original);
      const info = file.segments.length > 0 ? new DebugInfo(file, this.optionsFor(object.name)) : undefined;
      this.byOriginal.set(original, info && { name: lastName(object.name), info, locations: new Map() });
    }
    return this.byOriginal.get(original);
  }

  locationIn(binary: Binary, address: number): Location {
    let location = binary.locations.get(address);
    if (!location) {
      const rule = binary.info.frameRuleAt(address) ?? signalFrameRule(binary.info.file, address + 1);
      const frames = () => (rule?.isSignalFrame ? this.locationNamed("[signal]").frames() : framesAt(binary, address));
      location = { id: this.locations++, binary, address, rule, frames };
      binary.locations.set(address, location);
    }
    return location;
  }

  /** Stands for code of which only a name is known, such as `[exec]`. */
  locationNamed(name: string): Location {
    let location = this.elsewhere.get(name);
    if (!location) {
      const frames = () => [{ function: name, file: name, line: 0, binary: name, address: 0, isInlined: false }];
      location = { id: this.locations++, binary: undefined, address: 0, rule: undefined, frames };
      this.elsewhere.set(name, location);
    }
    return location;
  }
}
