import { expect, it } from "vitest";
import { isOwnLine } from "../../../src/studies/profile/own-code.js";

it.each([
  ["/usr/include/c++/12/bits/stl_vector.h", "operator[]", false],
  ["/rustc/59807616e/library/alloc/src/vec/mod.rs", "<u8 as alloc::vec::SpecFromElem>::from_elem", false],
  ["/usr/src/rustc-1.63.0/library/alloc/src/vec/mod.rs", "<u8 as alloc::vec::SpecFromElem>::from_elem", false],
  ["/usr/src/app/main.rs", "<app::Table as core::ops::Drop>::drop", true],
  ["library/allocator.c", "grow", true],
])("says whether %s is the program's own", (file, name, isOwn) => {
  expect(isOwnLine({ binary: "app", file, line: 1, function: name })).toBe(isOwn);
});
