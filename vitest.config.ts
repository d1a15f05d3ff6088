import { availableParallelism } from "node:os";
import { defineConfig } from "vitest/config";

/** Which titles each mode runs. `test` is Vitest's default mode; `all` and `fuzz` run every title. */
const TITLES: Record<string, RegExp> = { test: /^(?!.*\[long\])/s, long: /\[long\]/ };

export default defineConfig(({ mode }) => ({
  test: {
    include: ["test/**/*.test.ts", "examples/**/*.test.ts"],
    testNamePattern: TITLES[mode],
    setupFiles: ["test/support/setup.ts"],
    // Modules keep no state that changes a result, so a worker loads and warms them up once for all its files.
    isolate: false,
    unstubEnvs: true,
    restoreMocks: true,
    // A guard against hangs, not a measure of speed.
    testTimeout: mode === "fuzz" ? 0 : 180_000,
    hookTimeout: 180_000,
    // The default leaves one core to the reporter, which on two cores is half.
    maxWorkers: availableParallelism(),
    env:
      mode === "fuzz" ? { FUZZ_RUNS: process.env.FUZZ_RUNS ?? "100000", CPU_SCALE: process.env.CPU_SCALE ?? "1" } : {},
  },
}));
