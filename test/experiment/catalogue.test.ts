import { readFileSync } from "node:fs";
import { Ajv } from "ajv";
import { expect, it } from "vitest";
import { parseYaml } from "../../src/base/yaml.js";
import { catalogue } from "../../src/experiment/catalogue.js";
import { experimentJsonSchema } from "../../src/experiment/json-schema.js";
import { packagePath } from "../../src/host/files.js";
import { readYaml } from "../../src/host/yaml-file.js";
import { run } from "../../src/library/runs.js";
import { formatCatalogue } from "../../src/report/catalogue.js";
import { REPRODUCTIONS } from "../../src/reproductions/index.js";

it("describes every kind of choice, each entry and each setting", () => {
  const { sections } = catalogue(REPRODUCTIONS);
  expect(sections.map(({ name }) => name).join(" ")).toBe(
    "policies allocations schedulers prefetchers devices guests formats reproductions",
  );
  const described = sections.flatMap(({ entries }) => entries).flatMap((entry) => [entry, ...entry.settings]);
  expect(described.filter(({ summary }) => !summary)).toEqual([]);
});

it("lists one kind or one name, with defaults as they are written", () => {
  expect(catalogue(REPRODUCTIONS, "Devices").sections.map(({ name }) => name)).toEqual(["devices"]);
  expect(formatCatalogue(catalogue(REPRODUCTIONS, "aging"))).toMatch(
    /^policies \(--policy\)\n {2}aging .*\n +period=10ms /,
  );
  expect(() => catalogue(REPRODUCTIONS, "polices")).toThrow("did you mean policies?");
});

const schema = experimentJsonSchema();
const isValid = new Ajv({ strictTypes: false }).compile(schema);

it.each([
  "examples/policies.yaml",
  "examples/prefetch.yaml",
  "examples/guard/clock.yaml",
  "test/fixtures/experiment-v1.yaml",
])("has a JSON Schema that takes %s", (path) => {
  expect(isValid(readYaml(packagePath(path)).data) || isValid.errors).toBe(true);
});

it.each([
  ["kernel: { policy: { name: aging, period: 1ms } }", true],
  ["kernel: { policy: { name: mine.ts, anything: 1 } }", true],
  ["kernel: { prefetch: [readahead, { name: scheduler, activation: 0.5 }] }", true],
  ["machine: { device: { read: 50us } }", true],
  ["kernel: { policy: clokc }", false],
  ["kernel: { policy: { name: aging, peroid: 1ms } }", false],
  ["machine: { rma: 1M }", false],
  ["expect: [{ metric: work, mx: 1 }]", false],
])("has a JSON Schema that judges %s", (text, verdict) => {
  expect(isValid(parseYaml(`processes: [{ run: hello }]\n${text}`, "x.yaml").data)).toBe(verdict);
});

const manual =
  readFileSync(packagePath("docs", "experiments.md"), "utf8") + readFileSync(packagePath("docs", "checks.md"), "utf8");
const undocumented = (names) =>
  [...new Set(names)].filter((name) => !new RegExp(`[\`.{ ]${name}[\`.,}[]`).test(manual));

it("has every setting in the manual", () => {
  const namesIn = ({ properties = {}, items }) => [
    ...Object.entries(properties).flatMap(([name, part]) => [name, ...namesIn(part)]),
    ...(items ? namesIn(items) : []),
  ];
  expect(undocumented(namesIn(schema))).toEqual([]);
});

it("has every field of a result in the manual", async () => {
  const result = await run({ processes: [{ run: "hello" }] });
  expect(undocumented([result, result.faults.kinds, result.memory, result.processes[0]].flatMap(Object.keys))).toEqual(
    [],
  );
});
