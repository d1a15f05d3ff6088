import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";

/** Chromium takes only the last such list, so this repeats those of Playwright's that keep it offline and steerable. */
const DISABLED_FEATURES = [
  "AimEnabled AvoidCorsURLLoaderRestartOnRedirect AvoidUnnecessaryBeforeUnloadCheckSync DestroyProfileOnBrowserClose",
  "HttpsFirstBalancedModeAutoEnable HttpsUpgrades LensOverlay MediaRouter NetworkTimeServiceQuerying OptimizationHints",
  "PaintHolding PreconnectToSearch ThirdPartyStoragePartitioning",
  // Each window would load two pages for its address bar, which takes twice as long as all else that opens a page.
  "WebUIOmniboxAimPopup WebUIOmniboxPopup",
].flatMap((line) => line.split(" "));

/** How tests and benchmarks launch Chromium. There is no path if it is not installed. */
export const CHROMIUM = {
  executablePath: process.env.PATH.split(delimiter)
    .map((each) => join(each, "chromium"))
    .find(existsSync),
  args: [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    `--disable-features=${DISABLED_FEATURES.join(",")}`,
  ],
};
