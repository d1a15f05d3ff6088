/** What profiling adds to a run's time: on the large programs, with RAM to spare and without, and on a loop of malloc. */
import { readFileSync } from "node:fs";
import { isDeepStrictEqual } from "node:util";
import { formatCount } from "../../src/base/units.js";
import { formatTable } from "../../src/report/table.js";
import { tunedOn } from "./large/programs.js";
import { largeRoot } from "./large/root.js";
import { benchPath, compile, FAULTLINE, timeBest } from "./timing.js";

const jobs = (["i386", "amd64"] as const).flatMap((arch) => {
  const [programs, root] = [tunedOn(arch), largeRoot(arch)];
  const inRoot = (name, ram) => ({
    name: `${name}, ${arch}`,
    ram,
    words: ["--root", root, `/${programs[name][0]}`, ...programs[name].slice(1)],
  });
  const libc = compile(`libc-${arch}.elf`, ["-g", "libc.c", "-lm"], arch === "i386" ? arch : "x86-64");
  return [
    ...Object.keys(programs).map((name) => inRoot(name, "512M")),
    inRoot("cc1", "16M"),
    inRoot("perl", "16M"),
    { name: `10 million of malloc, ${arch}`, ram: "512M", words: [libc, "malloc", "50"] },
  ];
});

const rows = jobs.map(({ name, ram, words }) => {
  const commands = ["run", "profile"];
  const [plain, profiled] = timeBest(
    commands.map((command) => [...FAULTLINE, command, "--ram", ram, "--json", benchPath(`${command}.json`), ...words]),
  );
  const [run, profile] = commands.map((command) => JSON.parse(readFileSync(benchPath(`${command}.json`), "utf8")));
  if (!isDeepStrictEqual(profile.run, run)) throw new Error(`profiling changed the result of ${name}`);
  const figures = [plain.seconds, profiled.seconds, profiled.seconds / plain.seconds].map((each) => each.toFixed(2));
  return [name, ram, formatCount(run.faults.total), formatCount(profile.stacks.length), ...figures];
});
console.log(formatTable([["", "RAM", "faults", "stacks", "run (s)", "profile (s)", "ratio"], ...rows]));
