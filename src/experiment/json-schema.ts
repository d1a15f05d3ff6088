/** The JSON Schema of experiment files, with which editors complete and check them. */

import type { Component } from "../base/component.js";
import { group } from "../base/settings.js";
import { PREFETCHERS } from "../kernel/prefetch/index.js";
import { SCHEDULERS } from "../kernel/sched/index.js";
import { ALLOCATIONS } from "../kernel/vm/allocation/index.js";
import { DEVICES } from "../machine/devices.js";
import { POLICIES } from "../policies/index.js";
import { inputSchemaOf, type JsonSchema } from "./catalogue.js";
import { COMPONENT_FILE } from "./choose-component.js";
import { experimentSchema } from "./schema.js";

/** The settings that choose a component. The experiment's own schema leaves their names and settings open. */
const CHOICES = [
  { part: "machine", setting: "device", table: DEVICES },
  { part: "kernel", setting: "policy", table: POLICIES, takesFiles: true },
  { part: "kernel", setting: "allocation", table: ALLOCATIONS },
  { part: "kernel", setting: "scheduler", table: SCHEDULERS, takesFiles: true },
  { part: "kernel", setting: "prefetch", table: PREFETCHERS, takesFiles: true, takesList: true },
];

function longForm({ name, summary, settings }: Component<never, unknown>, usual: unknown): JsonSchema {
  const schema = inputSchemaOf(group(settings));
  const required = [...(name === usual ? [] : ["name"]), ...(schema.required ?? [])];
  return { ...schema, description: summary, properties: { name: { const: name }, ...schema.properties }, required };
}

function formsOf(table: readonly Component<never, unknown>[], usual: unknown, takesFiles = false): JsonSchema[] {
  const file: JsonSchema = { type: "string", pattern: COMPONENT_FILE.source };
  return [
    ...table.map(({ name, summary }) => ({ const: name, description: summary })),
    { type: "string", pattern: ":[\\w.]+=|,", description: "names with their settings, as in a flag" },
    ...table.map((component) => longForm(component, usual)),
    ...(takesFiles ? [file, { type: "object" as const, properties: { name: file }, required: ["name"] }] : []),
  ];
}

export function experimentJsonSchema(): JsonSchema {
  const schema = inputSchemaOf(experimentSchema);
  const propertyOf = (parent: JsonSchema, name: string): JsonSchema => parent.properties?.[name] as JsonSchema;
  for (const { part, setting, table, takesFiles, takesList } of CHOICES) {
    const choice = propertyOf(propertyOf(schema, part), setting);
    const forms = formsOf(table, choice.default, takesFiles);
    choice.anyOf = takesList ? [...forms, { type: "array", items: { anyOf: forms } }] : forms;
  }
  return { $schema: "http://json-schema.org/draft-07/schema#", title: "A Faultline experiment", ...schema };
}
