/** A fault's explanation in plain words. */
import { FAULT_FETCH, FAULT_PROTECTION, FAULT_WRITE } from "../../../assembly/layout.js";
import { counted, formatAddress, formatCount, formatTime } from "../../base/units.js";
import type { FaultKind } from "../../kernel/vm/fault.js";
import type { Eviction, FaultExplanation } from "./explainer.js";
import { formatPage } from "./pages.js";
import { entryLine, walkLines } from "./walk.js";

/** What the caller has found out about the faulting instruction. */
export interface Source {
  /** Such as `mov %eax,(%ebx)`. */
  readonly instruction?: string;
  /** Such as `main+0x1c, hello.c:12`. */
  readonly place?: string;
}

export interface Part {
  readonly label: "instruction" | "cause" | "walk" | "page" | "victim" | "evicted" | "mapped" | "cost";
  readonly lines: readonly string[];
}

const MAX_EVICTIONS_LISTED = 3;

const VERBS = { read: "reads", write: "writes", fetch: "executes" };

const KIND_NAMES: Record<FaultKind, string> = {
  code: "code",
  data: "data",
  swap: "swap",
  zero: "zero-fill",
  copy: "copy on write",
  standby: "soft",
  inFlight: "in flight",
  resident: "resident",
};

const FAILURES = {
  unmapped: "nothing is mapped at this address, so the access is refused (SIGSEGV)",
  protection: "the region does not allow this access, so it is refused (SIGSEGV)",
  bus: "it lies past the end of its file, or the device could not read it (SIGBUS)",
  killed: "the thread was killed before the page came",
};

export function headlineOf(fault: FaultExplanation): string {
  const { number, timeNs, process, pid, tid, access, address, kind, failure } = fault;
  const who = `${process} (pid ${pid}${tid === pid ? "" : `, thread ${tid}`})`;
  const outcome = kind && !failure ? `${fault.isMajor ? "major" : "minor"}, ${KIND_NAMES[kind]}` : "not resolved";
  return `fault ${formatCount(number)} at ${formatTime(timeNs)}: ${who} ${VERBS[access]} ${formatAddress(address)}: ${outcome}`;
}

function instructionLine({ ip, mode, errorCode, isLoading }: FaultExplanation, { instruction, place }: Source): string {
  if (isLoading) return "none yet: the kernel is loading the program";
  const where = `${mode === "i386" ? "EIP" : "RIP"} ${formatAddress(ip)}${place ? ` (${place})` : ""}`;
  if (errorCode === undefined) return `in the kernel, which will return to ${where}`;
  return instruction ? `${instruction}  at ${where}` : `at ${where}`;
}

function causeLine({ address, errorCode, access }: FaultExplanation): string {
  if (errorCode === undefined) return "the kernel touched the page for the process, so the CPU raised no exception";
  const what =
    errorCode & FAULT_WRITE
      ? "write"
      : errorCode & FAULT_FETCH
        ? "fetch"
        : access === "fetch"
          ? "read (of code)"
          : "read";
  const why = errorCode & FAULT_PROTECTION ? "that the entry forbids" : "with no page present";
  return `CR2 ${formatAddress(address)}, error code 0x${errorCode.toString(16)}: a user-mode ${what} ${why}`;
}

function pageLine(fault: FaultExplanation): string {
  const { kind, failure, file, slot, region, isCopied, walk } = fault;
  if (failure || !kind) return FAILURES[failure ?? "killed"];
  const page = file ? `page ${file.index} of ${file.name}` : `a private page of ${region}`;
  if (fault.isZeroPage) return `${page}, never written, so it shows the shared page of zeroes`;
  const copied = isCopied ? ", and then copied for this process" : "";
  const whose = file ? "other users of the file see it too" : "it has been shared since a fork";
  const stories: Record<FaultKind, string> = {
    code: `read from the file${copied}`,
    data: `read from the file${copied}`,
    swap: `read back from swap${slot === undefined ? "" : ` slot ${slot}`}${copied}`,
    zero: `with no contents yet, so a frame is filled with zeroes${copied}`,
    copy: `copied, as ${fault.access === "write" ? whose : "the segment's data ends inside it"}`,
    standby: `${fault.wasPrefetched ? "prefetched, and waiting" : "evicted, but still"} in its frame${copied}`,
    inFlight: `already being ${fault.wasPrefetched ? "prefetched" : "read"}, so the thread waits for that${copied}`,
    resident:
      walk.frame === undefined
        ? `in RAM already, so only the entry is filled in${copied}`
        : "mapped read-only and in need of no copy, so the entry is made writable",
  };
  return `${page}, ${stories[kind]}`;
}

function evictionLine({ page, frame, wasDirty, keptIn, slot }: Eviction): string {
  const home = keptIn === "swap" ? `swap slot ${slot}` : "its file";
  const kept = wasDirty ? `dirty, so written to ${home}` : `clean, so not written: ${home} has it`;
  const lost = wasDirty ? "dirty, and since freed" : "clean and all zeroes, so not written";
  return `${formatPage(page)}, from frame ${frame}: ${keptIn === "nowhere" ? lost : kept}`;
}

function victimLines({ victim, evictions, kind, isMajor, isCopied, failure }: FaultExplanation): string[] {
  if (victim) {
    const isEarlier = !evictions.some(({ frame }) => frame === victim.frame);
    return [evictionLine(victim), ...(isEarlier ? ["(evicted earlier, and on standby until now)"] : [])];
  }
  return !failure && (isMajor || isCopied || kind === "zero") ? ["none: a frame was free"] : [];
}

function evictedLines({ victim, evictions }: FaultExplanation): string[] {
  const others = evictions.filter(({ frame }) => frame !== victim?.frame);
  const rest = others.slice(MAX_EVICTIONS_LISTED);
  const dirty = rest.filter(({ wasDirty }) => wasDirty).length;
  const more =
    rest.length > 0
      ? [`and ${formatCount(rest.length)} more, ${dirty > 0 ? formatCount(dirty) : "none"} of them dirty`]
      : [];
  return [...others.slice(0, MAX_EVICTIONS_LISTED).map(evictionLine), ...more];
}

function costLine({ cost, reads, writes }: FaultExplanation): string {
  const parts: [number, string][] = [
    [cost.trapNs, "for the trap"],
    [cost.kernelNs, "in the kernel"],
    [cost.stallNs, "stalled"],
    [cost.readyNs, "getting the CPU back"],
  ];
  const times = parts.filter(([ns]) => ns > 0).map(([ns, what]) => `${formatTime(ns)} ${what}`);
  const transfers = [reads > 0 && `${counted(reads, "page")} read`, writes > 0 && `${counted(writes, "page")} written`];
  const total = `${formatTime(cost.totalNs)}${times.length > 0 ? ` (${times.join(", ")})` : ""}`;
  return [total, ...transfers.filter(Boolean)].join(", ");
}

/** The parts that a fault has, in the order in which they happened. */
export function explainParts(fault: FaultExplanation, source: Source = {}): Part[] {
  const { entries, frame } = fault.walkAfter;
  const changed = entries.slice(Math.max(0, fault.walk.entries.length - 1));
  const parts: Part[] = [
    { label: "instruction", lines: [instructionLine(fault, source)] },
    { label: "cause", lines: [causeLine(fault)] },
    { label: "walk", lines: walkLines(fault.walk) },
    { label: "page", lines: [pageLine(fault)] },
    { label: "victim", lines: victimLines(fault) },
    { label: "evicted", lines: evictedLines(fault) },
    { label: "mapped", lines: frame === undefined || fault.failure ? [] : changed.map(entryLine) },
    { label: "cost", lines: [costLine(fault)] },
  ];
  return parts.filter(({ lines }) => lines.length > 0);
}

export function explainLines(fault: FaultExplanation, source?: Source): string[] {
  const rows = explainParts(fault, source).flatMap(({ label, lines }) =>
    lines.map((line, index) => `  ${(index === 0 ? label : "").padEnd(11)}  ${line}`),
  );
  return [headlineOf(fault), ...rows];
}
