/** A self-contained page for each kind of result, and its other files. Each is a pure function of plain data. */

export { formatDiffMarkdown } from "../diff.js";
export { defaultMeasure } from "../profile/measures.js";
export { curvePage, curveSvg, estimatePage, estimateSvg, replayPage, replaySvg } from "./analyses.js";
export { diffPage } from "./diff.js";
export { fitPage } from "./fit.js";
export { orderPage } from "./order.js";
export { profilePage } from "./profile.js";
export { reproducePage } from "./reproduce.js";
export { runPage } from "./run.js";
export { sweepPage, sweepSvg } from "./sweep.js";
