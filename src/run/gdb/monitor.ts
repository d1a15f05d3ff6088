/** GDB's `monitor` commands, which show what a debugger on real Linux cannot. */

import { InputError, suggest } from "../../base/errors.js";
import { NONE } from "../../base/frame-list.js";
import { counted, formatAddress, formatCount, formatTime } from "../../base/units.js";
import type { Process, Task } from "../../kernel/process/task.js";
import type { AddressSpace } from "../../kernel/vm/address-space.js";
import { pageNumber } from "../../kernel/vm/layout.js";
import { isInItsFrame } from "../../kernel/vm/peek.js";
import { objectIndex } from "../../kernel/vm/regions.js";
import type { Sources } from "../explain.js";
import { Explainer, type FaultExplanation } from "../inspect/explainer.js";
import { type FaultFilter, parseFaultFilter } from "../inspect/filter.js";
import type { Inspector } from "../inspect/inspector.js";
import { formatPage } from "../inspect/pages.js";
import { countsOf, type FrameView, framesOf, registersOf, swapOf, tasksOf } from "../inspect/views.js";
import { walkLines, walkOf } from "../inspect/walk.js";

/** Lines up rows in columns. */
export type Tabulate = (rows: readonly (readonly string[])[]) => string[];

const LISTED_BY_DEFAULT = 64;

const HELP = [
  ["walk [ADDRESS]", "the page tables for an address or a register, and where its page is (default: $cr2)"],
  ["frames [FIRST [COUNT]]", "the frames of RAM, with their bits and the hand"],
  ["swap [COUNT]", "the swap slots in use"],
  ["tasks", "the run queue, and the threads that wait"],
  ["counts", "time, faults and transfers so far"],
  ["fault [FILTER]", "stop after the next fault, or the next that is, say, major,write; `fault off` cancels"],
  ["explain", "the last fault of this process"],
];

function countOf(word: string | undefined, otherwise: number): number {
  if (word === undefined) return otherwise;
  if (/^\d+$/.test(word)) return Number(word);
  throw new InputError(`"${word}" is not a whole number`);
}

function whereabouts(space: AddressSpace, address: number): string {
  const { memory } = space;
  const virtualPage = pageNumber(address);
  const region = space.regions.at(virtualPage);
  if (!region) return "no region is mapped there";
  const page = space.existingPage(region, virtualPage);
  const ofFile = region.object && (!page || page.object);
  const name = ofFile
    ? `page ${objectIndex(region, virtualPage)} of ${region.name}`
    : `a private page of ${region.name}`;
  const slot = page && memory.store.swap.contains(page.block) && `swap slot ${page.block}`;
  if (page && isInItsFrame(memory, page)) {
    const standby = memory.frames.isInService(page) ? "" : ", on standby";
    return `${name}: in frame ${page.frame}${standby}${slot ? `, and has ${slot}` : ""}`;
  }
  const isInFile = page ? page.block !== NONE : region.object?.original !== undefined;
  const home = slot ? `in ${slot}` : isInFile ? "only in its file" : "all zeroes, with no frame of its own";
  return `${name}: ${home}${page?.transfer ? `, and being read into frame ${page.frame}` : ""}`;
}

function frameRow({
  frame,
  state,
  page,
  referenced,
  dirty,
  isHand,
  isShared,
  isPrefetched,
  transfer,
}: FrameView): string[] {
  const notes = [isShared && "shared", isPrefetched && "prefetched", transfer && `${transfer} under way`];
  const bits = page ? `${referenced ? "R" : "-"}${dirty ? "D" : "-"}` : "";
  return [
    String(frame),
    isHand ? "<" : "",
    state,
    bits,
    page ? formatPage(page) : "",
    notes.filter(Boolean).join(", "),
  ];
}

export class Monitor {
  private readonly explainer: Explainer;
  private awaited: FaultFilter | undefined = undefined;
  private last: readonly [FaultExplanation, Task] | undefined = undefined;

  /** `caught` is told of the fault that `monitor fault` was waiting for. */
  constructor(
    private readonly inspector: Inspector,
    process: Process,
    private readonly sources: Sources,
    private readonly tabulate: Tabulate,
    caught: (task: Task, lines: readonly string[]) => void,
  ) {
    const explained = (fault: FaultExplanation, task: Task): void => {
      this.last = [fault, task];
      if (!this.awaited || !sources.matches(this.awaited, fault, task)) return;
      this.awaited = undefined;
      caught(task, sources.linesOf(fault, task));
    };
    this.explainer = new Explainer(
      inspector.kernel,
      explained,
      ({ pid, failure }) => pid === process.pid && failure !== "killed",
    );
  }

  close(): void {
    this.explainer.stop();
  }

  /** `task` is the thread that GDB has selected. */
  run(line: string, task: Task): string[] {
    const [name, ...args] = line.trim().split(/\s+/);
    const commands = new Map<string, () => string[]>([
      ["walk", () => this.walk(task, args[0])],
      ["frames", () => this.frames(countOf(args[0], 0), countOf(args[1], LISTED_BY_DEFAULT))],
      ["swap", () => this.swap(countOf(args[0], LISTED_BY_DEFAULT))],
      ["tasks", () => this.tasks()],
      ["counts", () => this.counts()],
      ["fault", () => this.awaitFault(args.join(" "))],
      ["explain", () => (this.last ? this.sources.linesOf(...this.last) : ["There has been no fault yet."])],
      ["help", () => this.tabulate(HELP.map(([usage, help]) => [`monitor ${usage}`, help]))],
    ]);
    const command = commands.get(name || "help");
    if (!command) throw new InputError(`"${name}" is not a monitor command; ${suggest(name, [...commands.keys()])}`);
    return command();
  }

  private addressOf(task: Task, word: string): number {
    const { general = [], ip = 0, cr2 = 0 } = registersOf(this.inspector, task) ?? {};
    const named = new Map([...general.map(({ name, value }) => [name, Number(value)] as const), ["cr2", cr2]]);
    for (const name of ["pc", "eip", "rip"]) named.set(name, ip);
    named.set("sp", named.get("rsp") ?? named.get("esp") ?? 0);
    const address = /^(0x[\da-f]+|\d+)$/i.test(word) ? Number(word) : named.get(word.replace(/^\$/, ""));
    if (address === undefined) {
      throw new InputError(
        `"${word}" is not an address or a register; for an expression, use: eval "monitor walk %p", ${word}`,
      );
    }
    if (pageNumber(address) >= task.space.layout.endPage)
      throw new InputError(`${word} is beyond the user's addresses`);
    return address;
  }

  private walk(task: Task, word = "$cr2"): string[] {
    const address = this.addressOf(task, word);
    const lines = [...walkLines(walkOf(task.space, address)), whereabouts(task.space, address)];
    return [`${formatAddress(address)} in pid ${task.process.pid}`, ...lines.map((line) => `  ${line}`)];
  }

  private frames(first: number, count: number): string[] {
    const { kernel } = this.inspector;
    const all = kernel.memory.frames.count;
    if (first >= all) throw new InputError(`the frames are numbered from 0 to ${all - 1}`);
    const rows = framesOf(kernel, first, first + count).map(frameRow);
    const next = first + rows.length;
    const more = next < all ? [`${formatCount(all - next)} more: monitor frames ${next}`] : [];
    return [...this.tabulate([["frame", "hand", "state", "bits", "page", ""], ...rows]), ...more];
  }

  private swap(count: number): string[] {
    const { slots, used, pages } = swapOf(this.inspector.kernel, count);
    const rows = pages.map(({ slot, page, isInRam }) => [String(slot), formatPage(page), isInRam ? "also in RAM" : ""]);
    const listed = rows.length > 0 ? this.tabulate([["slot", "page", ""], ...rows]) : [];
    return [...listed, `${formatCount(used)} of ${counted(slots, "slot")} in use`];
  }

  private tasks(): string[] {
    const { kernel, nowNs } = this.inspector;
    const rows = tasksOf(kernel).map(({ pid, tid, name, state, sinceNs, majorFaults, minorFaults }) => [
      ...[pid, tid].map(String),
      ...[name, state, formatTime(nowNs - sinceNs)],
      ...[majorFaults, minorFaults].map(formatCount),
    ]);
    return this.tabulate([["pid", "thread", "name", "state", "for", "major", "minor"], ...rows]);
  }

  private counts(): string[] {
    const { simulatedNs, instructions, faults, swap, files, evictions, switches } = countsOf(this.inspector);
    const moved = ({ pagesIn, pagesOut }: typeof swap): string =>
      `${counted(pagesIn, "page")} in, ${formatCount(pagesOut)} out`;
    const counts = { instructions, "major faults": faults.major, "minor faults": faults.minor, evictions, switches };
    const rows = [
      ["time", formatTime(simulatedNs)],
      ...Object.entries(counts).map(([name, count]) => [name, formatCount(count)]),
      ["swap", moved(swap)],
      ["files", moved(files)],
    ];
    return rows.map(([name, value]) => name.padEnd(14) + value);
  }

  private awaitFault(filter: string): string[] {
    this.awaited = filter === "off" ? undefined : parseFaultFilter(filter, "monitor fault");
    if (!this.awaited) return ["The program will not stop at a fault."];
    return [`The program will stop after its next ${filter ? `fault that is ${filter}` : "fault"}. Type continue.`];
  }
}
