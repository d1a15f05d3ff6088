/** Tells a program's own code from the standard libraries', so that a cost can be put where its author can act on it. */
import type { Frame } from "../../run/stacks/binaries.js";

const SYSTEM_BINARIES = /^(ld|libc|libm|libpthread|libstdc\+\+|libc\+\+|libgcc_s|libstd|lib(je|tc|mi)malloc\w*)[.-]/;
const SYSTEM_FILES = /^\/(usr\/(include|lib)|rustc|rust\/deps)\/|\/(include\/c\+\+|rustlib\/src)\//;
const SYSTEM_FUNCTIONS = /^<?(std|__gnu_cxx|core|alloc|hashbrown|__rustc)::|^operator new|^__(rust|rdl|rg)_/;

export function isSystemCode({ binary, file, function: name }: Frame): boolean {
  return SYSTEM_BINARIES.test(binary) || SYSTEM_FILES.test(file) || SYSTEM_FUNCTIONS.test(name);
}

/** The innermost frame that has a line of the program's own. */
export function ownFrameOf<Item extends Frame>(frames: readonly Item[]): Item | undefined {
  return frames.find((frame) => frame.line > 0 && !isSystemCode(frame));
}
