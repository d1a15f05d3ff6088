import type { TraceFormat } from "../format.js";
import { arc } from "./arc.js";
import { blkparse } from "./blkparse.js";
import { csv, knownTables } from "./csv.js";
import { din } from "./din.js";
import { drmemtrace, memtrace } from "./dynamorio.js";
import { ftrace, perf } from "./fault-logs.js";
import { faultline } from "./faultline.js";
import { keys } from "./keys.js";
import { lackey } from "./lackey.js";
import { list } from "./list.js";
import { opFirst, ucsd } from "./op-first.js";
import { oracleGeneral } from "./oracle-general.js";
import { pin } from "./pin.js";
import { rw } from "./rw.js";

/** Every trace format. Of those that fit a file equally well, the first is taken. */
export const TRACE_FORMATS: readonly TraceFormat[] = [
  faultline,
  oracleGeneral,
  lackey,
  pin,
  drmemtrace,
  memtrace,
  ftrace,
  perf,
  blkparse,
  ucsd,
  rw,
  opFirst,
  arc,
  din,
  ...knownTables,
  csv,
  keys,
  list,
];
