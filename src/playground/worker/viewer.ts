/** Turns a paused run into a snapshot for the page. */
import { PAGE_SIZE } from "../../../assembly/layout.js";
import type { Mode } from "../../base/mode.js";
import { placeAt } from "../../base/source-lines.js";
import { readSymbols, type SymbolTable } from "../../elf/index.js";
import type { Program } from "../../kernel/linux/launch.js";
import { MAX_INSTRUCTION_BYTES } from "../../kernel/process/crash.js";
import { pageNumber } from "../../kernel/vm/layout.js";
import { peekBytes } from "../../kernel/vm/peek.js";
import { objectOffset } from "../../kernel/vm/regions.js";
import { explainParts, headlineOf } from "../../run/inspect/explain-lines.js";
import type { PageName } from "../../run/inspect/pages.js";
import { countsOf, framesOf, registersOf, swapOf, tasksOf } from "../../run/inspect/views.js";
import { walkOf } from "../../run/inspect/walk.js";
import { disassemble } from "../../toolchain/disassemble.js";
import { MAX_FRAMES_LABELLED, type MachineView, type Snapshot, type Target } from "../messages.js";
import type { Run } from "./run.js";

const MAX_SLOTS_SHOWN = 48;

export class Viewer {
  private readonly symbols: SymbolTable;
  private lastView: MachineView | undefined = undefined;

  constructor(
    private readonly run: Run,
    private readonly program: Program,
    private readonly target: () => Target | undefined,
  ) {
    const { observers, processes } = run.inspector.kernel;
    this.symbols = readSymbols(program.bytes);
    observers.push({
      processEnding: () => {
        if (processes.living.size <= 1) this.lastView = this.machineView();
      },
    });
  }

  async snapshot(): Promise<Omit<Snapshot, "extent">> {
    const { run } = this;
    const { inspector, lastFault } = run;
    const { kernel, task } = inspector;
    const result = await run.result();
    const view = (result && this.lastView) ?? this.machineView();
    const { registers } = view;
    const code = !result && task?.isAlive && registers && peekBytes(task.space, registers.ip, MAX_INSTRUCTION_BYTES);
    return {
      ...view,
      reason: this.reason(),
      next: code ? await this.describe({ ...registers, code }) : undefined,
      fault: lastFault && {
        headline: headlineOf(lastFault),
        parts: explainParts(lastFault, await this.describe(lastFault)),
      },
      tasks: tasksOf(kernel),
      counts: countsOf(inspector),
      rate: run.faults.rate(inspector.nowNs),
      output: run.output,
      warnings: [...kernel.warnings],
      result,
    };
  }

  private reason(): Snapshot["reason"] {
    const { inspector, pause, lastFault, position, start } = this.run;
    if (pause.reason === "resolved") return lastFault?.failure ? "refused" : "resolved";
    if (pause.reason === "end" || pause.reason === "raised") return pause.reason;
    if (position === start) return "start";
    return !inspector.task || inspector.isInKernel(inspector.task) ? "kernel" : "step";
  }

  /** An address as the program was linked, which differs if it is position-independent. */
  private linked(address: number, tid: number): number {
    const region = this.run.inspector.kernel.processes.find(tid)?.space.regions.at(pageNumber(address));
    if (!region?.object?.original) return address;
    return this.symbols.addressOfOffset(objectOffset(region, address)) ?? address;
  }

  private async describe({ code, ip, mode, tid }: { code: Uint8Array; ip: number; mode: Mode; tid: number }) {
    const source = placeAt(this.program.lines, ip);
    return {
      instruction: code.length > 0 ? (await disassemble(code, ip, mode)).text : undefined,
      place: source ?? this.symbols.describe(this.linked(ip, tid)),
      line: source === undefined ? undefined : Number(source.split(":").at(-1)),
    };
  }

  private machineView(): MachineView {
    const { inspector, lastFault, pause } = this.run;
    const { kernel, task } = inspector;
    const registers = registersOf(inspector);
    const isRaised = pause.reason === "raised";
    const { address, pid = task?.process.pid } = this.target() ?? {
      address: (isRaised || lastFault?.errorCode !== undefined ? registers?.cr2 : registers?.ip) ?? 0,
    };
    const process = kernel.processes.living.get(pid ?? 0) ?? task?.process;
    const frames = framesOf(kernel);
    const swap = swapOf(kernel, MAX_SLOTS_SHOWN);
    return {
      registers,
      walk: process && { ...walkOf(process.space, address), pid: process.pid },
      frames,
      swap,
      frameLabels: frames.length > MAX_FRAMES_LABELLED ? [] : frames.map(({ page }) => (page ? this.label(page) : "")),
      swapLabels: swap.pages.map(({ page }) => this.label(page)),
    };
  }

  /** Such as `table+3`, the fourth page from that symbol. Failing that, it is the region's name, or the end of the page's number. */
  private label({ pid = 0, file, index = 0, address: mapped }: PageName): string {
    const address =
      mapped ?? (file === this.program.name ? this.symbols.addressOfOffset(index * PAGE_SIZE) : undefined);
    if (address === undefined) return `page ${index}`;
    const linked = this.linked(address, pid);
    const symbol = this.symbols.at(linked);
    if (symbol) {
      const pages = pageNumber(linked) - pageNumber(symbol.address);
      return pages > 0 ? `${symbol.name}+${pages}` : symbol.name;
    }
    if (file !== undefined) return `page ${index}`;
    const region = this.run.inspector.kernel.processes.living.get(pid)?.space.regions.at(address / PAGE_SIZE);
    return /^\[(stack|heap)\]$/.exec(region?.name ?? "")?.[1] ?? pageNumber(address).toString(16).slice(-5);
  }
}
