/** The text that DynamoRIO's tools write. */
import { NONE } from "../../base/frame-list.js";
import { counted } from "../../base/units.js";
import type { Line } from "../line.js";
import { lineFormat } from "../line-format.js";
import { logFormat, wholeNumber } from "../log-format.js";
import { MAX_ACCESS_BYTES, READ, WRITE } from "../references.js";

const COLON = 0x3a;
const LOWER_CASE = 0x20;
const LETTER_B = 0x62;

/** Perhaps a workload, before the thread; then the kind of access, its size and its address. */
const ACCESS = /(?:\bW(\d+)\.T\d+\s+)?(?<!\S)([a-zA-Z][\w-]*)\s+(\d+)\s+byte\(s\)\s+@\s+(0x[0-9a-f]+)(?:\s|$)/;
/** Older versions show an instruction as its address and its bytes. */
const BARE_FETCH = /^\s*(?:\d+:\s+)?(?:T\d+\s+)?(0x[0-9a-f]{8,16})\s+(?:[0-9a-f]{2}|[0-9a-f]{8})\s/;
const OPS = new Map([
  ["ifetch", READ],
  ["read", READ],
  ["write", WRITE],
]);

/** What drmemtrace's view tool prints. Threads share their pages, and workloads do not. */
export const drmemtrace = logFormat({
  name: "drmemtrace",
  summary: "DynamoRIO's view tool: 47 37: 2765 read 8 byte(s) @ 0x00007fdf64e2adc8 by PC 0x404a7e",
  mark: new RegExp(`byte\\(s\\)\\s+@|${BARE_FETCH.source}`),
  remains: /\s(ifetch|read|write)\s+\d+\s.{0,20}0x[0-9a-f]{8}/,
  others: /<(marker|thread|-*record#)|^Output format|^View tool results|total .*instructions|^\s{20,}[0-9a-f]{2} /,
  open(out) {
    let hints = 0;
    out.radix = 16;
    out.sizes = "their sizes";
    return {
      read(text) {
        const fetched = BARE_FETCH.exec(text)?.[1];
        const [, workload = "0", kind = "ifetch", bytes = "1", address = fetched] = ACCESS.exec(text) ?? [];
        if (address === undefined) return false;
        const op = OPS.get(kind);
        if (op === undefined) {
          if (!/^pref|flush/.test(kind)) return false;
          hints++;
          return true;
        }
        const { high, low } = wholeNumber(address, true);
        out.enter(Buffer.from(workload));
        out.addAccess(high, low, Number(bytes), op);
        return true;
      },
      finish() {
        if (hints > 0) out.notes.push(`skipped ${counted(hints, "line")} of cache prefetches and flushes`);
        out.noteSpaces("workloads");
      },
    };
  },
});

/**
 * What the memtrace samples write. memtrace_simple gives an address, a size, and r, w or an instruction's name.
 * memtrace_x86 gives the instruction's address, which is not a reference; r or w; a size; and the address.
 */
export const memtrace = lineFormat({
  name: "memtrace",
  summary: "DynamoRIO's memtrace samples: 0x7ffeacab0ec8:  8, w",
  pattern: /^(0x[0-9a-f]+)(?:: \d+ [a-z][\w. ]*| [rw] \d+ 0x[0-9a-f]+)$/i,
  words: 3,
  open(out) {
    out.radix = 16;
    out.sizes = "their sizes";

    function readSimple(line: Line): boolean {
      const bytes = line.gap() ? line.count(MAX_ACCESS_BYTES) : NONE;
      if (bytes === NONE || !line.gap()) return false;
      const { at: start, byte } = line;
      const op = line.op();
      // A longer word is an instruction's name, even if it is `st`. No name is a single letter but Arm's `b`.
      const isLetter = line.at === start + 1 && (byte | LOWER_CASE) !== LETTER_B;
      if (line.at === start || (isLetter && (op === NONE || !line.ends()))) return false;
      // A name may have several words, but an r or a w after it is a field too many.
      if (!isLetter && line.gap() && line.op() !== NONE) return false;
      out.addAccess(line.high, line.low, bytes, isLetter ? op : READ);
      return true;
    }

    function readX86(line: Line): boolean {
      const op = line.gap() ? line.op() : NONE;
      const bytes = op !== NONE && line.gap() ? line.count(MAX_ACCESS_BYTES) : NONE;
      if (bytes === NONE || !line.gap() || !line.number(true) || !line.ends()) return false;
      out.addAccess(line.high, line.low, bytes, op);
      return true;
    }

    return {
      read(line) {
        line.gap();
        return line.isAtPrefix && line.number(true) && (line.take(COLON) ? readSimple(line) : readX86(line));
      },
      recover: (text) => (/^\s*"?Format: </.test(text) ? "understood" : undefined),
    };
  },
});
