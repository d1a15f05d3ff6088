import { PAGE_OFFSET_MASK, PAGE_SIZE } from "../../../assembly/layout.js";
import { peek } from "../user-memory.js";
import { pageNumber } from "../vm/layout.js";
import { objectIndex } from "../vm/regions.js";
import type { Crash, Task } from "./task.js";

export const MAX_INSTRUCTION_BYTES = 15;

/** What a report needs to know of a task that went wrong at `eip`. */
export function crashAt(task: Task, eip: number, address?: number): Crash {
  const region = task.space.regions.at(pageNumber(eip));
  const place = region?.object && {
    object: region.object,
    offset: objectIndex(region, pageNumber(eip)) * PAGE_SIZE + (eip & PAGE_OFFSET_MASK),
  };
  return { mode: task.space.mode, eip, address, place, code: peek(task, eip, MAX_INSTRUCTION_BYTES) };
}
