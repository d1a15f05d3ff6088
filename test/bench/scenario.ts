/** Prints the table of first runs in docs/scenarios.md: what `scenario` gains or loses against demand paging. */
import { run } from "../../src/library/runs.js";
import { formatTable } from "../../src/report/table.js";

const DEVICES = ["hdd-1999", "hdd", "nand-slc", "nand-mlc"];
const APP = "app session --rounds 10";
const WORKER = "vm-worker --bytes 2M --keep --sleep 200ms";
const SPINNER = { run: "spin --time forever", background: true };

const CASES = [
  { name: "app, marked", ram: "256K", runs: [`${APP} --marks`] },
  { name: "app, marked", ram: "1M", runs: [`${APP} --marks`] },
  { name: "app", ram: "512K", runs: [APP] },
  { name: "app, lru", ram: "1M", runs: [APP], policy: "lru" },
  { name: "app, lirs", ram: "1M", runs: [APP], policy: "lirs" },
  { name: "app, commands fit", ram: "1200K", runs: [APP] },
  { name: "app, 20% noise", ram: "512K", runs: [`${APP} --noise 20`] },
  { name: "worker", ram: "1M", runs: [WORKER] },
  { name: "worker, nearly fits", ram: "1900K", runs: [WORKER] },
  { name: "worker, nearly fits, clock-pro", ram: "1900K", runs: [WORKER], policy: "clock-pro" },
  { name: "worker, nearly fits, random", ram: "1900K", runs: [WORKER], policy: "random" },
  { name: "four workers", ram: "4M", runs: Array(4).fill(`${WORKER} --passes 5`) },
  { name: "worker, CPU never idle", ram: "1M", runs: [`${WORKER} --passes 3`, SPINNER], cpu: "5MHz" },
  { name: "loop without pauses", ram: "1M", runs: ["workload loop --size 2M --touches 5000"] },
  { name: "moving window", ram: "1M", runs: ["workload phases --size 2M --touches 10000 --phase 500"] },
  { name: "uniform", ram: "1M", runs: ["workload uniform --size 2M --touches 10000"] },
  { name: "zipf", ram: "1M", runs: ["workload zipf --size 2M --touches 20000"] },
];

const rows = [["stall / major faults", "RAM", ...DEVICES]];
for (const { name, ram, runs, policy = "clock", cpu } of CASES) {
  const processes = runs.map((each) => (typeof each === "string" ? { run: each } : each));
  const row = [name, ram];
  for (const device of DEVICES) {
    const runWith = (prefetch) => run({ machine: { ram, device, cpu }, kernel: { policy, prefetch }, processes });
    const [plain, result] = [await runWith("none"), await runWith("scenario")];
    const ratio = (figure) => (figure(result) / figure(plain)).toFixed(2);
    row.push(`${ratio(({ stallNs }) => stallNs)} / ${ratio(({ faults }) => faults.major)}`);
  }
  rows.push(row);
}
console.log(formatTable(rows));
