/** Files that the reader gives the page, and takes from it. */
import { InputError } from "../../base/errors.js";
import { textOfFile } from "../../base/text.js";
import { formatSize } from "../../base/units.js";
import { isElf } from "../../elf/format.js";
import type { Setup } from "../setup.js";

const MAX_FILE_BYTES = 32 << 20;
const MAX_SOURCE_BYTES = 1 << 20;

/** What a file changes in the set-up: an ELF file or assembly is the program, and a script is the policy. */
export async function changesFrom(file: File): Promise<Partial<Setup>> {
  const { name } = file;
  if (file.size > MAX_FILE_BYTES) {
    throw new InputError(`${name} is over the playground's limit of ${formatSize(MAX_FILE_BYTES)}; use faultline run`);
  }
  const contents = await file.arrayBuffer().catch(() => {
    throw new InputError(`cannot read ${name}; give a plain file`);
  });
  const bytes = new Uint8Array(contents);
  const fresh = { args: "", lesson: undefined, note: undefined };
  if (isElf(bytes)) return { ...fresh, program: { file: name, bytes } };
  if (/\.s$/.test(name)) return { ...fresh, program: { source: textOfFile(name, bytes, MAX_SOURCE_BYTES) } };
  if (/\.[cm]?[jt]s$/.test(name)) return { policy: { source: textOfFile(name, bytes, MAX_SOURCE_BYTES) } };
  throw new InputError(
    `${name} is not an ELF file, assembly (.s) or a policy (.ts, .js); build C with gcc -static, and give the result`,
  );
}

export function download(name: string, text: string): void {
  const href = URL.createObjectURL(new Blob([text], { type: "application/octet-stream" }));
  Object.assign(document.createElement("a"), { href, download: name }).click();
  URL.revokeObjectURL(href);
}
