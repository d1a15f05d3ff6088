/** Works out how a run's logs change the scenario folder. */

import { areSameBytes } from "../../base/bytes.js";
import { lastName } from "../../base/paths.js";
import {
  LOG_SUFFIX,
  SCENARIO_SUFFIX,
  type ScenarioFolder,
  type Stored,
  type Update,
} from "../../host/scenario-folder.js";
import { analyze } from "../../kernel/prefetch/scenario/analyzer/analyze.js";
import type { Originals } from "../../kernel/prefetch/scenario/copies.js";
import { encodeLog } from "../../kernel/prefetch/scenario/files/log.js";
import { encodeScenario, type Packing, type ScenarioFile } from "../../kernel/prefetch/scenario/files/scenario.js";
import { type FaultLog, idOf, type Kind, type Origin, type Scenario } from "../../kernel/prefetch/scenario/model.js";
import type { ScenarioSettings } from "../../kernel/prefetch/scenario/settings.js";
import { haveSamePages, pack } from "./pack.js";

const MAX_LOGS_A_PROGRAM = 8;
const MAX_WORD = 40;
const LAST_SERIAL = 2 ** 32 - 1;

/** A scenario file that a run wrote. */
export interface Lesson {
  id: string;
  program: string;
  origin: Origin;
  name: string;
  /** `refined`: its pages changed. `repacked`: its copies or its kind did. `updated`: only its header did. */
  change: "new" | "refined" | "repacked" | "updated";
  kind: Kind;
  pages: number;
  bytes: number;
}

/** What a run has left to learn from. */
export interface Evidence {
  readonly logs: readonly FaultLog[];
  readonly originals: Originals;
  /** The ids of the scenarios whose files are known to be contiguous. */
  readonly defragmented: ReadonlySet<string>;
}

function changeOf(scenario: Scenario, { kind, pieces }: Packing, old: ScenarioFile | undefined): Lesson["change"] {
  if (!old) return "new";
  if (!haveSamePages(scenario, old)) return "refined";
  return kind === old.kind && pieces === old.pieces ? "updated" : "repacked";
}

/** Guests choose these words, so only harmless characters get into a file's name. */
function wordOf(name: string): string {
  return lastName(name).replace(/\W+/g, "_").slice(0, MAX_WORD);
}

export class Learning implements Update {
  readonly writes: Stored<{ bytes: Uint8Array }>[] = [];
  readonly removals: string[] = [];
  readonly lessons: Lesson[] = [];

  constructor(
    private readonly folder: ScenarioFolder,
    private readonly evidence: Evidence,
    private readonly settings: ScenarioSettings,
  ) {
    for (const log of evidence.logs) this.learnFrom(log);
  }

  /** Only the logs of the same build of the program count, since another may have its code elsewhere. */
  private learnFrom(unnumbered: FaultLog): void {
    const { program, build } = unnumbered;
    const earlier = this.folder.logs.filter((log) => log.program === program);
    const log = { ...unnumbered, serial: Math.min((earlier.at(-1)?.serial ?? 0) + 1, LAST_SERIAL) };
    const bytes = encodeLog(log);
    const stem = `${wordOf(program)}-${log.serial}-${idOf([bytes]).slice(0, 8)}`;
    this.writes.push({ fileName: this.vacantName(stem, LOG_SUFFIX), bytes });
    const kept = earlier.slice(1 - MAX_LOGS_A_PROGRAM);
    this.removals.push(...earlier.slice(0, earlier.length - kept.length).map(({ fileName }) => fileName));

    const known = this.folder.scenarios.filter((scenario) => scenario.program === program);
    for (const scenario of analyze([...kept.filter((each) => each.build === build), log], known, this.settings)) {
      this.store(
        scenario,
        known.find(({ id }) => id === scenario.id),
      );
    }
  }

  private store(scenario: Scenario, old: Stored<ScenarioFile> | undefined): void {
    const { originals, defragmented } = this.evidence;
    const { id, program, origin, name, pages } = scenario;
    const packing = pack(scenario, this.settings.kind ?? old?.kind ?? "copies", originals, old);
    const change = changeOf(scenario, packing, old);
    const isDefragmented = packing.isDefragmented || (change === "updated" && defragmented.has(id));
    const bytes = encodeScenario(scenario, { ...packing, isDefragmented });
    if (old && areSameBytes(old.bytes, bytes)) return;
    const stem = [wordOf(program), origin, ...(origin === "mark" ? [wordOf(name)] : []), id.slice(0, 8)].join("-");
    this.writes.push({ fileName: old?.fileName ?? this.vacantName(stem, SCENARIO_SUFFIX), bytes });
    this.lessons.push({
      id,
      program,
      origin,
      name,
      change,
      kind: packing.kind,
      pages: pages.length,
      bytes: bytes.length,
    });
  }

  private vacantName(stem: string, suffix: string): string {
    const { scenarios, logs, skipped } = this.folder;
    const taken = new Set([...scenarios, ...logs, ...skipped, ...this.writes].map(({ fileName }) => fileName));
    let name = stem + suffix;
    for (let number = 2; taken.has(name); number++) name = `${stem}-${number}${suffix}`;
    return name;
  }
}
