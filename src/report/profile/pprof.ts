/** A profile in pprof's format, which is a gzipped protocol buffer. It has every name, so pprof needs no binary. */
import { gzipSync } from "fflate";
import { type FunctionInput, type LocationInput, type MappingInput, Profile as Pprof, StringTable } from "pprof-format";
import type { Frame } from "../../run/stacks/binaries.js";
import type { Profile } from "../../studies/profile/result.js";
import type { Measure } from "./measures.js";

const SAMPLE_TYPES: Record<Measure, [type: string, unit: string]> = {
  major: ["major", "count"],
  minor: ["minor", "count"],
  refaults: ["refaults", "count"],
  pagesIn: ["pages", "count"],
  stallNs: ["stall", "nanoseconds"],
};

const SYMBOLIZED = { hasFunctions: true, hasFilenames: true, hasLineNumbers: true, hasInlineFrames: true };

/** The entries of one of pprof's tables, whose ids count from 1. */
class Table<Entry extends object> {
  readonly entries: (Entry & { id: number })[] = [];
  private readonly ids = new Map<unknown, number>();

  idOf(key: unknown, make: () => Entry): number {
    const id = this.ids.get(key) ?? this.entries.push({ ...make(), id: this.entries.length + 1 });
    this.ids.set(key, id);
    return id;
  }
}

/** `measure` is the one that viewers show first. */
export function encodePprof({ stacks, frames, data, run }: Profile, measure: Measure): Uint8Array {
  const stringTable = new StringTable();
  const text = (string: string): number => stringTable.dedup(string);
  const [mappings, functions, locations] = [
    new Table<MappingInput>(),
    new Table<FunctionInput>(),
    new Table<LocationInput>(),
  ];
  const mappingOf = (binary: string): number =>
    mappings.idOf(binary, () => ({ filename: text(binary), ...SYMBOLIZED }));
  const lineOf = ({ function: name, file, line }: Frame) => ({
    functionId: functions.idOf(`${name}\n${file}`, () => ({ name: text(name), filename: text(file) })),
    line,
  });

  /** A location is one address, with the functions that are inlined there. */
  function locationsOf(indexes: readonly number[]): number[] {
    const ids: number[] = [];
    for (let from = 0, to = 0; to < indexes.length; to++) {
      const { isInlined, binary, address } = frames[indexes[to]];
      if (isInlined) continue;
      const inlined = indexes.slice(from, to + 1);
      const make = () => ({
        mappingId: mappingOf(binary),
        address,
        line: inlined.map((index) => lineOf(frames[index])),
      });
      ids.push(locations.idOf(inlined[0], make));
      from = to + 1;
    }
    return ids;
  }

  // pprof takes the first mapping for the main program.
  for (const { name } of run.processes.slice(0, 1)) mappingOf(name);
  const measures = Object.keys(SAMPLE_TYPES) as Measure[];
  const sample = stacks.map((stack) => ({
    locationId: locationsOf(stack.frames),
    value: measures.map((each) => Math.round(stack[each])),
    label: Object.entries({ process: stack.process, data: data[stack.data].name, kind: data[stack.data].kind }).map(
      ([key, value]) => ({ key: text(key), str: text(value) }),
    ),
  }));
  const message = new Pprof({
    sampleType: Object.values(SAMPLE_TYPES).map(([type, unit]) => ({ type: text(type), unit: text(unit) })),
    defaultSampleType: text(SAMPLE_TYPES[measure][0]),
    durationNanos: Math.round(run.simulatedNs),
    sample,
    mapping: mappings.entries,
    function: functions.entries,
    location: locations.entries,
    stringTable,
  });
  return gzipSync(message.encode(), { mtime: 0 });
}
