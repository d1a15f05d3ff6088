/** Logs of a real Linux's page faults. Each fault is one reference, in the address space of its process. */
import { TraceError } from "../byte-stream.js";
import { logFormat, wholeNumber } from "../log-format.js";
import { READ, type References, WRITE } from "../references.js";
import { most } from "../words.js";

/** Before an event in ftrace: the name and id of the thread, perhaps its process in brackets, and the CPU. */
const FTRACE_TASK = /-(\d+)\s+(?:\(\s*(?:(\d+)|-+)\)\s+)?(?:\[\d+\]|\d+[.a-zA-Z]\S*\s|\d+\.\d+:)/;
/** The same in perf script: an id, or those of the process and the thread; then a CPU, a time and a period, or not. */
const PERF_TASK = /(?:^|[^:\s]\s)\s*(\d+)(\/\d+)?(?:\s+\[\d+\])?(?:\s+\d+\.\d+:(?:\s+\d+)?|\s{5,}\d+)?\s*(?:\w+:)?$/;
/** Another event, a frame of a call chain, or a line of trace-cmd's heading. */
const OTHER_LINES =
  /\d\.\d{3,}:\s|\dus\s?.: |^\s*=> |^\t\s*[0-9a-f]+ |^\s*(cpus=\d+|version = \d+|CPU \d+ is empty)\s*$/;

/** Follows whose fault each is. A log with only threads' ids cannot show which of them share their memory. */
function taskFollower(out: References) {
  let hasProcessIds = true;
  out.radix = 16;
  return {
    enter(prefix: string): void {
      const [, thread, group] = FTRACE_TASK.exec(prefix) ?? [];
      const [, id, threadToo] = thread === undefined ? (PERF_TASK.exec(prefix.slice(-100)) ?? []) : [];
      hasProcessIds &&= (group ?? threadToo) !== undefined;
      out.enter(Buffer.from(group ?? thread ?? id ?? "?"));
    },
    finish(): void {
      const advice = "if some share their memory, log process ids (perf script -F +pid, ftrace's record-tgid), or ";
      out.noteSpaces(hasProcessIds ? "processes" : "threads", hasProcessIds ? "" : advice);
    },
  };
}

const TRACEPOINT = /page_fault_(?:user|kernel):\s+address=(0x\w+?)s?\s+ip=(\S+)\s+error_code=0x([0-9a-f]+)\b/;
const WRITE_BIT = 2;

/** x86's page_fault_user and page_fault_kernel tracepoints, as ftrace, trace-cmd or perf script prints them. */
export const ftrace = logFormat({
  name: "ftrace",
  summary: "the page_fault_user tracepoint, from ftrace, trace-cmd or perf: address=0x7f0000001010 ip=…",
  mark: /page_fault_(?:user|kernel):/,
  remains: /address=\S+\s+ip=\S+\s+error_code=/,
  others: OTHER_LINES,
  open(out, lines) {
    const tasks = taskFollower(out);
    // The kernel once printed these with %pf. A tool that takes that for %p and a letter ends every number with an f.
    const faults = lines.map((line) => TRACEPOINT.exec(line)).filter((match) => match !== null);
    const hasStrayF = faults.length > 2 && faults.every(([, address, ip]) => address.endsWith("f") && ip.endsWith("f"));
    return {
      read(text) {
        const match = TRACEPOINT.exec(text);
        if (!match) return false;
        const { high, low } = wholeNumber(hasStrayF ? match[1].slice(0, -1) : match[1], true);
        tasks.enter(text.slice(0, match.index));
        out.addAddress(high, low, Number.parseInt(match[3].slice(-1), 16) & WRITE_BIT ? WRITE : READ);
        return true;
      },
      finish: tasks.finish,
    };
  },
});

const SAMPLE = /(?<=^|\s)((?:page-|minor-|major-)?faults)(?::[a-zA-Z]+|\/[^/\s]*\/[a-zA-Z]*)?:(?=\s|$)/;
const FIRST_NUMBER = /^\s+((?:0x)?[0-9a-f]+)(?=\s|$)/;
/** With the spaces before it, the address fills this many columns, and the instruction's address one more. */
const ADDRESS_COLUMNS = 17;

/** Whether the fields after the event's name start with the address that faulted. By default perf leaves it out. */
function hasAddress(fields: string): boolean {
  const [first] = FIRST_NUMBER.exec(fields) ?? [];
  if (first === undefined) return false;
  const rest = fields.slice(first.length);
  if (first.length === ADDRESS_COLUMNS || /\s(0x)?(?=[a-f]*\d)[0-9a-f]{4,}(\s|$)/.test(rest)) return true;
  return first.length !== ADDRESS_COLUMNS + 1 && rest.trim() === "";
}

/** What `perf script -F +addr` prints for `perf record -e page-faults -c 1 -d`. It does not tell writes from reads. */
export const perf = logFormat({
  name: "perf",
  summary: "perf script -F +addr, after perf record -e page-faults -c 1 -d",
  mark: SAMPLE,
  others: OTHER_LINES,
  isTabular: true,
  open(out, lines) {
    if (lines.length > 0 && !most(lines, (line) => hasAddress(line.split(SAMPLE)[2]))) {
      const how = "record with `perf record -e page-faults -c 1 -d`, and print with `perf script -F +pid,+addr`";
      throw new TraceError(`its samples give the instructions that faulted, but not the addresses; ${how}`);
    }
    const tasks = taskFollower(out);
    const isTotal = (event: string): boolean => !/^m/.test(event);
    const hasTotals = lines.some((line) => isTotal(line.split(SAMPLE)[1]));
    let isSampled = false;
    return {
      read(text) {
        const [prefix, event, fields] = text.split(SAMPLE);
        // A minor or a major fault is also a page fault, and counts once.
        if (hasTotals && !isTotal(event)) return true;
        const [, address] = FIRST_NUMBER.exec(fields) ?? [];
        if (address === undefined) return false;
        const { high, low } = wholeNumber(address, true);
        isSampled ||= Number(/:\s+(\d+)\s+$/.exec(prefix.slice(-30))?.[1]) > 1;
        tasks.enter(prefix);
        out.addAddress(high, low, READ);
        return true;
      },
      finish() {
        if (isSampled) out.notes.push("the log has only a sample of the faults; `perf record -c 1` takes every one");
        tasks.finish();
      },
    };
  },
});
