/** Tells a program's own code from the standard libraries', so that a cost can be put where its author can act on it. */
import type { Frame } from "../../run/stacks/binaries.js";

const SYSTEM_BINARIES = /^(ld|libc|libm|libpthread|libstdc\+\+|libc\+\+|libgcc_s|libstd|lib(je|tc|mi)malloc\w*)[.-]/;
const SYSTEM_FILES =
  /^\/(usr\/(include|lib|src\/rustc-[^/]+)|rustc|rust\/deps)\/|\/(include\/c\+\+|rustlib\/src|library\/(std|core|alloc)\/src)\//;
const SYSTEM_FUNCTIONS = /^<?(std|__gnu_cxx|core|alloc|hashbrown|__rustc)::|^operator new|^__(rust|rdl|rg)_/;

function isSystemCode({ binary, file, function: name }: Frame): boolean {
  return SYSTEM_BINARIES.test(binary) || SYSTEM_FILES.test(file) || SYSTEM_FUNCTIONS.test(name);
}

/** In a binary that has lines, code that has none is from a library that was linked in. */
export function isOwnCode(frame: Frame, binaryHasLines: boolean): boolean {
  return !isSystemCode(frame) && (frame.file !== frame.binary || frame.line > 0 || !binaryHasLines);
}

export function isOwnLine(frame: Frame): boolean {
  return frame.line > 0 && !isSystemCode(frame);
}
