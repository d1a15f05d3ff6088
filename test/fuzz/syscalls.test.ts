/** Random system calls. The fuzzer takes the CPU's place, so a task goes on calling whatever it has done to its code. */
import { chmodSync, copyFileSync, mkdirSync, readdirSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, it } from "vitest";
import { Random } from "../../src/base/random.js";
import { ABIS } from "../../src/kernel/linux/abi/index.js";
import { SYSCALLS } from "../../src/kernel/linux/syscalls/index.js";
import { SCHEDULERS } from "../../src/kernel/sched/index.js";
import { ALLOCATIONS } from "../../src/kernel/vm/allocation/index.js";
import { Timer } from "../../src/machine/clock.js";
import { EAX, ESP } from "../../src/machine/hardware.js";
import { assemble } from "../../src/toolchain/assembler/index.js";
import { guestPath } from "../support/guests.js";
import { runExperiment } from "../support/runs.js";
import { seeded } from "../support/suites.js";
import { scratchFolder } from "../support/tools.js";
import { ARENAS, arenaContents, argument, firstCalls, modelCalls, pick } from "./syscall-arguments.js";

const MODES = ["i386", "x86-64"];
const LIFE_NS = 20e6;
const STACKS = { i386: 0xbfff_0000, "x86-64": 0x7fff_ffff_0000 };
/** These make the state that other calls act on. */
const FAVOURED = `open open open pipe write read mmap mmap2 mkdir rename unlink close clone execve rt_sigaction futex
  epoll_create1 epoll_ctl`.split(/\s+/);

const byMode = (make) => Object.fromEntries(MODES.map((mode) => [mode, make(mode)]));
const NUMBERS = byMode((mode) => new Map(Array.from(ABIS[mode].calls, ([number, { name }]) => [name, number])));
const NAMES = byMode((mode) => [...SYSCALLS.keys(), "ptrace", "rseq"].filter((name) => NUMBERS[mode].has(name)));

const MODELS = byMode(modelCalls);

const root = scratchFolder();
beforeAll(async () => {
  mkdirSync(join(root, "dir"));
  writeFileSync(join(root, "dir", "file"), "text".repeat(3000));
  writeFileSync(join(root, "script"), "#!/i386\n", { mode: 0o755 });
  copyFileSync(guestPath("hello"), join(root, "i386"));
  writeFileSync(
    join(root, "x86-64"),
    (await assemble("a.s", "a.s", { read: () => Buffer.from("_start: syscall") }, "x86-64")).bytes,
  );
  for (const mode of MODES) chmodSync(join(root, mode), 0o755);
  symlinkSync("dir", join(root, "link"));
  symlinkSync("loop", join(root, "loop"));
});

/** Half the time a call is a variant of one that has succeeded, as random arguments seldom get past the first check. */
function nextCall(random, abi, successes) {
  const name = pick(random, random.below(4) ? NAMES[abi] : FAVOURED.filter((each) => NUMBERS[abi].has(each)));
  const fresh = Array.from({ length: 6 }, () => argument(random, abi));
  const models = [MODELS[abi][name], ...(successes[abi].get(name) ?? [])].filter(Boolean);
  const model = random.below(2) ? pick(random, models) : undefined;
  const changes = random.below(3);
  return [name, ...fresh.map((value, index) => (model && random.below(6) >= changes ? (model[index] ?? 0) : value))];
}

function takeOver(kernel, random, successes) {
  const { cpu, dispatcher, clock, processes, host, signals } = kernel;
  const [callsIn, lastCallOf] = [new WeakMap(), new WeakMap()];
  const [contents, setUp] = [byMode((mode) => arenaContents(random, mode)), byMode(firstCalls)];
  host.streams.read = (length) => {
    const [, , address] = lastCallOf.get(dispatcher.current).call;
    return contents[address === ARENAS.i386 ? "i386" : cpu.mode].subarray(0, length);
  };
  const setRegister = (index, value) => {
    cpu.registers[index] = BigInt.asUintN(cpu.mode === "i386" ? 32 : 64, BigInt(value));
  };
  cpu.run = () => {
    const task = dispatcher.current;
    const last = lastCallOf.get(task);
    if (last && (cpu.register(EAX) | 0) >= 0) {
      const [name, ...args] = last.call;
      successes[last.abi].set(name, [args, ...(successes[last.abi].get(name) ?? [])].slice(0, 20));
    }
    const done = callsIn.get(task.space) ?? 0;
    const abi = setUp[cpu.mode][done] || random.below(10) ? cpu.mode : "i386";
    const call = setUp[cpu.mode][done] ?? nextCall(random, abi, successes);
    callsIn.set(task.space, done + 1);
    lastCallOf.set(task, { abi, call });
    setRegister(EAX, NUMBERS[abi].get(call[0]));
    for (const [index, register] of ABIS[abi].argumentRegisters.entries()) setRegister(register, call[index + 1] ?? 0);
    setRegister(ESP, random.below(20) ? STACKS[cpu.mode] : argument(random, cpu.mode));
    cpu.retired = 1;
    return abi === cpu.mode ? "syscall" : "int80";
  };
  // This keeps the run going while all are asleep.
  clock.set(new Timer(() => {}), 4 * LIFE_NS);
  // Sleepers are interrupted, and everyone is killed in whatever state at the end of each generation.
  clock.every(LIFE_NS / 20, () => {
    for (const process of [...processes.living.values()]) {
      const action = { handler: 8, flags: 0x4000000, restorer: 8, mask: 0n };
      if (!process.signals.actions.has(10)) process.signals.actions.set(10, action);
      signals.send(process, { signal: clock.nowNs % LIFE_NS === 0 ? 9 : 10, code: 0 });
    }
  });
}

async function fuzz(seed, successes) {
  const random = new Random(seed);
  const machine = { ram: pick(random, ["128K", "512K", "4M"]), swap: pick(random, ["0", "256K", "8M"]), files: "1M" };
  const choices = {
    allocation: pick(random, ALLOCATIONS).name,
    scheduler: pick(random, SCHEDULERS).name,
    prefetch: pick(random, ["none", "readahead", "scheduler"]),
  };
  machine.model = pick(random, ["i686", "x86-64-v2"]);
  const processes = [1, 21, 41].flatMap((ms) =>
    MODES.map((mode) => ({ run: join(root, mode), count: 2, start: `${ms}ms` })),
  );
  const { kernel, result } = await runExperiment(
    { machine, kernel: choices, root, seed, time: "70ms", processes },
    { prepare: (booted) => takeOver(booted, random, successes) },
  ).catch((error) => {
    throw new Error(`seed ${seed}`, { cause: error });
  });
  const { openFiles, pipes, epollWatches, semaphores, waitingOperations } = kernel.files.volume;
  for (const set of kernel.semaphores.sets.values()) kernel.semaphores.remove(set);
  const { unreaped, tasks } = kernel.processes;
  const left = [
    unreaped.size,
    tasks.size,
    openFiles.used - 3,
    pipes.used,
    epollWatches.used,
    semaphores.used + waitingOperations.used,
  ];
  expect([seed, result.simulatedNs <= 71e6, ...left]).toEqual([seed, true, 0, 0, 0, 0, 0, 0]);
}

seeded({ quick: 3, full: 40 }, (first, end) => {
  it("survives random system calls, and gets back all that they took", { timeout: 60_000 + 2000 * end }, async () => {
    const successes = byMode(() => new Map());
    const before = readdirSync(root).sort();
    for (let seed = first; seed < end; seed++) await fuzz(seed, successes);
    for (const mode of MODES)
      expect(successes[mode].size).toBeGreaterThan(NAMES[mode].length / (end - first > 20 ? 2 : 20));
    expect(readdirSync(root).sort()).toEqual(before);
  });
});
