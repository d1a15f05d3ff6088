/** Decides which file a word names as a program, given what the guests see. */
import { existsSync, realpathSync } from "node:fs";
import { isAbsolute, posix, relative, resolve, sep } from "node:path";
import { PAGE_SIZE } from "../../assembly/layout.js";
import { InputError } from "../base/errors.js";
import type { Mode } from "../base/mode.js";
import { isElf } from "../elf/format.js";
import { modeOf } from "../elf/identify.js";
import { headerBytes, parseElf } from "../elf/index.js";
import { type FoundFile, followToFile, startingAt } from "../host/follow.js";
import { HostFiles } from "../host/host-files.js";
import { usesOrigin } from "../host/libraries/search.js";
import { isSource, loadProgram, MAX_PROGRAM_BYTES } from "../host/program.js";
import type { RootFolder } from "../host/root-folder.js";
import { asBytes, asText } from "../kernel/fs/flags.js";
import type { Root } from "../kernel/host.js";
import { type Command, elfOf, type Program } from "../kernel/linux/launch.js";
import { interpreterLine, MAX_NESTED_SCRIPTS } from "../kernel/linux/script.js";
import { GUESTS } from "../toolchain/guests.js";
import { USUAL_PATH } from "./environment.js";
import { headOf } from "./is-program.js";
import { lookUp } from "./search-path.js";
import { openView, type View } from "./view.js";

/** A program as an experiment names it. */
export interface Request {
  readonly word: string;
  /** With `host`, the PATH that the experiment gives it, if any. */
  readonly givenPath?: string;
  /** What a source file is to be built for, if the experiment says. */
  readonly mode?: Mode;
}

/** The path in the guests' tree of what has `hostPath`, if that lies inside the root. */
function pathInRoot(root: string, hostPath: string): string | undefined {
  const names = relative(root, hostPath).split(sep);
  return names[0] === ".." || isAbsolute(names[0]) ? undefined : `/${names.join("/")}`;
}

/** The mode of a host's file, if it is an ELF file. A program can be large, so this reads only its head. */
function hostModeOf(path: string): Mode | undefined {
  const head = headOf(path);
  return head && modeOf(head);
}

/** Gives a program its path in the guests' tree, if it is the very file at `hostPath` and that lies inside the root. */
function placeInRoot(program: Program, hostPath: string, root: string): Program {
  const path = existsSync(hostPath) ? pathInRoot(root, realpathSync(hostPath)) : undefined;
  // `loadProgram` takes an ELF file as it is, and before anything else.
  return path && hostModeOf(hostPath) ? { ...program, path } : program;
}

/** The ELF file or the script that `fileName` leads to in the guests' tree. */
function executableAt(tree: Root, directory: string, fileName: string): FoundFile | undefined {
  const file = followToFile(tree, startingAt(directory, fileName));
  const head = file?.read(PAGE_SIZE);
  return head && (isElf(head) || interpreterLine(head)) ? file : undefined;
}

/** Follows `#!` lines to an ELF file, as `execve` does. `word` is what the program is to know itself as. */
function followScripts(tree: Root, directory: string, fileName: string, word: string) {
  let [words, name] = [[word], fileName];
  for (let scripts = 0; scripts <= MAX_NESTED_SCRIPTS; scripts++) {
    const file = followToFile(tree, startingAt(directory, name));
    if (!file) throw new InputError(`${word} is a script for ${name}, which the guests do not have`);
    const line = interpreterLine(file.read(PAGE_SIZE))?.map(asText);
    if (!line) return { file, name, words };
    [words, name] = [[...line, name, ...words.slice(1)], line[0]];
  }
  throw new InputError(
    `${word} starts a chain of more than ${MAX_NESTED_SCRIPTS} scripts; name a program in its #! line`,
  );
}

/** `start` decides how it is started, given the words that would come before its arguments. */
function loadFromTree(
  tree: RootFolder,
  directory: string,
  fileName: string,
  word: string,
  start = (command: Command): Command | undefined => command,
): Program {
  const { file, name, words } = followScripts(tree, directory, fileName, word);
  const { sizeBytes } = file.status;
  if (sizeBytes > MAX_PROGRAM_BYTES) throw new InputError(`${name} is too large to be a program`);
  const elf = parseElf(name, file.read(headerBytes(file.read(PAGE_SIZE))), sizeBytes);
  let bytes: Uint8Array | undefined;
  return {
    name: posix.basename(fileName),
    path: file.path,
    command: start({ fileName, words }),
    summary: { elf, sha256: tree.hash(asBytes(file.path), "contents") },
    get bytes() {
      bytes ??= file.read();
      return bytes;
    },
  };
}

/** As a shell finds it. Failing that, it is a source file, a bundled guest, or a file that the guests cannot see. */
async function findOnHost({ word, givenPath, mode }: Request, view: View, tree: RootFolder): Promise<Program> {
  const { folder, directory = folder } = view;
  if (GUESTS.some(({ name }) => name === word)) return loadProgram(word, folder);
  const isName = !word.includes("/");
  const searchPath = givenPath ?? [process.env.PATH, USUAL_PATH].filter(Boolean).join(":");
  const inPath = isName ? lookUp(tree, word, searchPath, directory) : undefined;
  if (inPath && executableAt(tree, directory, inPath)) {
    return loadFromTree(tree, directory, inPath, word, (command) => ({ ...command, isFromPath: true }));
  }

  const [here, there] = [folder, directory].map((start) => executableAt(tree, start, word));
  const fileName = here && here.path !== there?.path ? startingAt(folder, word) : isName ? `./${word}` : word;
  if (here ?? there) return loadFromTree(tree, directory, fileName, fileName);
  if (isName && !isSource(word) && !existsSync(resolve(folder, word))) {
    throw new InputError(`"${word}" is not in PATH, and is neither a file nor a bundled guest; give its path`);
  }
  return loadProgram(word, folder, mode);
}

function canStart(program: Program, tree: Root): boolean {
  const { interpreter } = elfOf(program);
  return interpreter === undefined || followToFile(tree, startingAt("/", interpreter)) !== undefined;
}

/** Whether a host path lies in the root, and leads to the same file there, whatever links are on the way. */
function isSameInRoot(tree: Root, root: string, hostPath: string): boolean {
  const path = pathInRoot(root, hostPath);
  const file = path === undefined ? undefined : followToFile(tree, path);
  return file !== undefined && file.path === pathInRoot(root, realpathSync(hostPath));
}

/** A word is a host path if that leads to an i386 program that can start. Otherwise the root has the first say. */
async function findWithRoot({ word, mode }: Request, view: View, tree: RootFolder, root: string): Promise<Program> {
  const { folder, directory = "/" } = view;
  const hostPath = resolve(folder, word);
  const loadFromHost = () =>
    loadProgram(word, folder, mode).catch((error) => {
      if (error instanceof InputError) return error;
      throw error;
    });
  const hostMode = hostModeOf(hostPath);
  const isLeftToRoot = hostMode === "x86-64" || (hostMode && isSameInRoot(tree, root, hostPath));
  const first = isLeftToRoot ? undefined : await loadFromHost();
  if (first && !(first instanceof InputError) && elfOf(first).mode === "i386" && canStart(first, tree)) {
    return placeInRoot(first, hostPath, root);
  }

  const candidates = [pathInRoot(root, hostPath)];
  if (word.startsWith("/") || !existsSync(hostPath)) {
    candidates.push(word.includes("/") ? word : lookUp(tree, word, USUAL_PATH, directory));
  }
  const fileName = candidates.find((path) => path !== undefined && executableAt(tree, directory, path));
  if (fileName !== undefined) {
    // However it is spelt, an ELF file of the root is started by its name alone, and so gives the same figures.
    return loadFromTree(tree, directory, fileName, word, (command) => (command.words.length > 1 ? command : undefined));
  }
  const onHost = first ?? (await loadFromHost());
  const isLoaded = !(onHost instanceof InputError);
  if (isLoaded && word.startsWith("/") && !pathInRoot(root, hostPath) && !canStart(onHost, tree)) {
    const { interpreter } = elfOf(onHost);
    throw new InputError(
      `the root has no ${word}, and the host's cannot start, as its loader ${interpreter} is not in the root; put either there`,
    );
  }
  if (isLoaded) return placeInRoot(onHost, hostPath, root);
  throw existsSync(hostPath) ? onHost : new InputError(`${onHost.message} (nor does the root have it)`);
}

export async function findProgram(request: Request, view: View): Promise<Program> {
  const { word, mode } = request;
  const tree = openView(view);
  if (tree) return view.root ? findWithRoot(request, view, tree, view.root) : findOnHost(request, view, tree);
  const hostPath = resolve(view.folder, word);
  const program = await loadProgram(word, view.folder, mode).catch((error) => {
    const isCommand = !existsSync(hostPath) && /^[^/]+$/.test(word) && process.platform !== "win32";
    const found = isCommand && lookUp(new HostFiles(), word, process.env.PATH ?? USUAL_PATH, view.folder);
    throw found ? new InputError(`"${word}" is neither a file nor a bundled guest; add --host to run ${found}`) : error;
  });
  // Its libraries lie at paths that start from its own, so it must know where that is.
  return usesOrigin(program.bytes) ? { ...program, path: realpathSync(hostPath) } : program;
}
