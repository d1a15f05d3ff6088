import { NONE } from "../../base/frame-list.js";
import { lineFormat } from "../line-format.js";
import { READ } from "../references.js";

/** The longest run of blocks that one line may stand for. */
const MAX_BLOCKS = 1 << 16;
/** Fewer lines than this could be anything's. */
const LINES_THAT_CONVINCE = 10;

/** The .lis traces of the ARC paper: a first block, a count of blocks, a field to ignore, and the request's number. */
export const arc = lineFormat({
  name: "arc",
  summary: "the ARC paper's .lis, a first block and a count: 230027 8 0 0",
  pattern: /^(\d+) (\d+) (\d+) (\d+)$/,
  words: 4,
  needsSpaces: true,
  isPlausible(matches) {
    const steps = matches.slice(1).map((match, index) => Number(match[4]) - Number(matches[index][4]));
    const isNumbered = steps.filter((step) => step === 0 || step === 1).length > 0.9 * steps.length;
    const hasCounts = matches.every((match) => Number(match[2]) > 0);
    // A table of times, blocks, sizes and operations has numbers in the third field, and a fourth that stands still.
    const isTable =
      matches.some((match) => match[3] !== "0") && steps.filter((step) => step === 1).length < steps.length / 2;
    return hasCounts && !isTable && (steps.length > 0 ? isNumbered : matches[0][1].length > 3 && matches[0][4] === "0");
  },
  open(out, blocks, settings, { content }) {
    if (settings.format === undefined && (blocks.length < LINES_THAT_CONVINCE || content[0].includes("\t"))) {
      out.notes.push("each line was read as a first block and a count; if not, give --format list, or --column");
    }
    out.sizes = "their counts";
    return {
      read(line) {
        line.gap();
        const count = line.number(false) && line.gap() ? line.count(MAX_BLOCKS) : NONE;
        const skipField = (): boolean => line.gap() && line.count(Number.POSITIVE_INFINITY) !== NONE;
        if (count === NONE || !skipField() || !skipField() || !line.ends()) return false;
        out.addRun(line.high, line.low, count, READ);
        return true;
      },
    };
  },
});
