import { logFormat, wholeNumber } from "../log-format.js";
import { READ, SECTOR_BYTES, WRITE } from "../references.js";

/** The device, CPU, sequence number, time and process; then the action, the RWBS flags, and the rest. */
const EVENT = /^\s*(\d+,\d+)\s+\d+\s+\d+\s+\d+\.\d+\s+\d+\s+([A-Za-z]{1,2})\s+([A-Z]+)(?:\s+(.*))?$/;
const EXTENT = /^(\d+)\s+\+\s+(\d+)(?:\s|$)/;
/** A flush has no sectors, and a SCSI command has a payload in their place. */
const NO_EXTENT = /^(\d+\s+)?[[(]/;
/** A request appears at each stage of its life. The earliest stage that the trace has stands for it. */
const STAGES = { Q: "queued", I: "inserted", D: "issued", C: "completed" };

/** What blkparse prints by default. Each device is a volume. Discards and flushes refer to no data. */
export const blkparse = logFormat({
  name: "blkparse",
  summary: "blkparse's default output: 8,0 1 1 0.000010000 4012 Q W 2048 + 8 [prog]",
  mark: /^\s*\d+,\d+\s+\d+\s+\d+\s+\d+\.\d{6}/,
  remains: /\s[A-Z]\s+[A-Z]+\s+\d+\s+\+\s+\d/,
  others: /^\s*(CPU\d+ \(|Total \(|(PC )?(Read|Write)s? \w+\.?:|IO unplugs|Throughput|Events \(|Skips:|Input file )/,
  open(out, lines) {
    const actions = new Set(lines.map((line) => EVENT.exec(line)?.[2]));
    const [action, stage] = Object.entries(STAGES).find(([letter]) => actions.has(letter)) ?? ["Q", STAGES.Q];
    if (action !== "Q")
      out.notes.push(`the trace starts with no Q events, so requests count when ${stage} (${action})`);
    out.sizes = "their counts of sectors";
    return {
      read(text) {
        const [, device, itsAction, flags, rest = ""] = EVENT.exec(text) ?? [];
        if (device === undefined) return false;
        if (itsAction !== action || /^F?[DEN]/.test(flags)) return true;
        const [, sector, count] = EXTENT.exec(rest) ?? [];
        if (sector === undefined) return NO_EXTENT.test(rest);
        if (Number(count) === 0) return true;
        if (!/^F?[RW]/.test(flags)) return false;
        const { high, low } = wholeNumber(sector, false);
        out.enter(Buffer.from(device));
        out.addSectors(high, low, Number(count) * SECTOR_BYTES, flags.includes("W") ? WRITE : READ);
        return true;
      },
      finish: () => out.noteSpaces("devices"),
    };
  },
});
