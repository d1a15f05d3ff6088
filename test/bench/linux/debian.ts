/** Builds what the rig takes from Debian: the root that both Linux and Faultline see as `/`, and the kernel. */
import { spawnSync } from "node:child_process";
import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { InputError } from "../../../src/base/errors.js";
import { packagePath } from "../../../src/host/files.js";
import { type Architecture, rigPath } from "./rows.js";

/** A folder of unpacked packages, and the version of each. */
export interface Unpacked {
  path: string;
  versions: Record<string, string>;
}

const PACKAGES = `libc6 libgcc-s1 libcrypt1 zlib1g dash coreutils perl-base xz-utils liblzma5 git libpcre2-8-0
  python3.11-minimal libpython3.11-minimal libpython3.11-stdlib libexpat1 sqlite3 libsqlite3-0 libreadline8 libtinfo6
  bash grep mawk lua5.4 jq libjq1 libonig5`.split(/\s+/);

/** In the order of loading. One that has no file is built in. */
const MODULES = `virtio_ring virtio virtio_pci_legacy_dev virtio_pci_modern_dev virtio_pci virtio_blk
  crc16 crc32c_generic mbcache jbd2 ext4 lzo-rle zsmalloc zram`.split(/\s+/);

export const PORTS = {
  i386: { bits: 32, flavour: "686", triplet: "i386-linux-gnu", loader: "ld-linux.so.2", emulator: "qemu-i386" },
  amd64: {
    bits: 64,
    flavour: "amd64",
    triplet: "x86_64-linux-gnu",
    loader: "ld-linux-x86-64.so.2",
    emulator: "qemu-x86_64",
  },
};

const TABLE = `create table t(id integer primary key, v);
  insert into t select value, printf('%0200d', value * 7919) from generate_series(1, 120000)`;

/** Runs a tool of the host, and gives its output. */
export function runTool([command, ...args]: string[], options = {}): string {
  const { error, status, stdout, stderr } = spawnSync(command, args, { encoding: "utf8", ...options });
  if (error)
    throw new InputError(`cannot run ${command} (${error.message}); docs/linux-rig.md lists what the rig needs`);
  if (status !== 0) throw new InputError(`${command} failed: ${stderr.trim()}`);
  return stdout;
}

export function compile(arch: Architecture, source: string, output: string): void {
  runTool(["gcc", `-m${PORTS[arch].bits}`, "-O2", "-static", "-o", output, source]);
}

function unpack(arch: Architecture, folder: string, packages: string[]): Unpacked["versions"] {
  const names = packages.map((name) => `${name}:${arch}`);
  runTool([packagePath("scripts", "debian-root.sh"), folder, ...names]);
  const records = runTool(["apt-cache", "show", "--no-all-versions", ...names]);
  return Object.fromEntries(
    [...records.matchAll(/^Package: (\S+).*?^Version: (\S+)/gms)].map((match) => match.slice(1)),
  );
}

/** The versions are written last, beside the folder, so a build that was cut short is made again. */
function buildOnce(path: string, build: () => Unpacked["versions"]): Unpacked {
  const stamp = `${path}.json`;
  if (!existsSync(stamp) || !existsSync(path)) {
    console.error(`building ${path}`);
    rmSync(stamp, { force: true });
    rmSync(path, { recursive: true, force: true });
    writeFileSync(stamp, JSON.stringify(build()));
  }
  return { path, versions: JSON.parse(readFileSync(stamp, "utf8")) };
}

/** Runs one of a root's programs on the host, under QEMU's user mode if the host cannot run it by itself. */
function runInRoot(arch: Architecture, root: string, [program, ...args]: string[], env = {}): void {
  const { triplet, loader, emulator } = PORTS[arch];
  const libraries = ["lib", "usr/lib"].map((folder) => join(root, folder, triplet));
  const loaderPath = join(libraries[0], loader);
  const prefix = spawnSync(loaderPath, ["--version"]).status === 0 ? [] : [emulator];
  const command = [loaderPath, "--library-path", libraries.join(":"), join(root, "usr/bin", program), ...args];
  runTool([...prefix, ...command], { env: { PATH: process.env.PATH, ...env } });
}

/** Lines of eight words from a vocabulary of 5,000, chosen by Park and Miller's generator. */
function words(lines: number): string {
  let state = 1;
  const pick = (choices: number) => {
    state = (state * 16807) % 2147483647;
    return state % choices;
  };
  const repeat = (length: number, make: () => string) => Array.from({ length }, make);
  const vocabulary = repeat(5000, () => repeat(3 + pick(7), () => String.fromCharCode(97 + pick(26))).join(""));
  return repeat(lines, () => `${repeat(8, () => vocabulary[pick(5000)]).join(" ")}\n`).join("");
}

/** Bytecode as after an install, but valid whatever the files' times are. */
function compilePython(arch: Architecture, root: string): void {
  const library = join(root, "usr/lib/python3.11");
  const sources = readdirSync(library).filter((name) => /\.py$|^(collections|encodings|json|re)$/.test(name));
  const flags = ["-B", "-m", "compileall", "-qf", "-s", root, "-p", "/", "--invalidation-mode", "unchecked-hash"];
  const env = { PYTHONHOME: join(root, "usr"), PYTHONHASHSEED: "0" };
  runInRoot(arch, root, ["python3.11", ...flags, ...sources.map((name) => join(library, name))], env);
}

export function buildRoot(arch: Architecture, root: string): Unpacked {
  return buildOnce(root, () => {
    const versions = unpack(arch, root, PACKAGES);
    for (const name of ["doc", "info", "locale", "man"])
      rmSync(join(root, "usr/share", name), { recursive: true, force: true });
    for (const name of ["data", "dev", "proc", "tmp"]) mkdirSync(join(root, name), { recursive: true });
    symlinkSync("python3.11", join(root, "usr/bin/python3"));
    cpSync(rigPath("programs"), join(root, "bench"), { recursive: true });
    compile(arch, packagePath("test", "fixtures", "linux-reference", "touch.c"), join(root, "bench/touch"));
    compilePython(arch, root);
    for (const [name, lines] of Object.entries({ small: 12_000, medium: 150_000, large: 450_000 })) {
      writeFileSync(join(root, "data", `${name}.txt`), words(lines));
    }
    runInRoot(arch, root, ["sqlite3", join(root, "data/table.db"), TABLE]);
    return versions;
  });
}

/** A root that the user names is never changed. Its versions are known only if the rig built it. */
export function existingRoot(path: string): Unpacked {
  if (!existsSync(join(path, "bench/touch"))) throw new InputError(`${path} is not one of the rig's roots`);
  return { path, versions: existsSync(`${path}.json`) ? JSON.parse(readFileSync(`${path}.json`, "utf8")) : {} };
}

/** Leaves `vmlinuz` in the folder, and `initramfs` with BusyBox and the modules. */
export function buildKernel(arch: Architecture, folder: string): Unpacked {
  return buildOnce(folder, () => {
    const dependencies = runTool(["apt-cache", "depends", `linux-image-${PORTS[arch].flavour}:${arch}`]);
    const release = /linux-image-(\d+\.[^:\s]*)/.exec(dependencies)?.[1];
    if (!release) throw new InputError(`apt knows no kernel for ${arch}; try apt-get update`);
    const all = join(folder, "packages");
    const versions = unpack(arch, all, [`linux-image-${release}`, "busybox-static"]);
    cpSync(join(all, "boot", `vmlinuz-${release}`), join(folder, "vmlinuz"));
    cpSync(join(all, "bin/busybox"), join(folder, "initramfs/bin/busybox"));
    const files = readdirSync(join(all, "lib/modules"), { recursive: true, encoding: "utf8" });
    const modules = MODULES.flatMap((name) => files.filter((file) => basename(file) === `${name}.ko`));
    for (const file of modules)
      cpSync(join(all, "lib/modules", file), join(folder, "initramfs/modules", basename(file)));
    writeFileSync(join(folder, "initramfs/modules/order"), modules.map((file) => basename(file, ".ko")).join("\n"));
    rmSync(all, { recursive: true });
    return versions;
  });
}
