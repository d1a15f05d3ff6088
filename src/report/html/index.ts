/** A self-contained page for each kind of result. Each is a pure function of plain data. */
export { curvePage, estimatePage, replayPage } from "./analyses.js";
export { diffPage } from "./diff.js";
export { fitPage } from "./fit.js";
export { orderPage } from "./order.js";
export { profilePage } from "./profile.js";
export { reproducePage } from "./reproduce.js";
export { runPage } from "./run.js";
export { sweepPage, sweepSvg } from "./sweep.js";
