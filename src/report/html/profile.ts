/** The page of a profile. */
import { formatCount, formatPercent, formatTime } from "../../base/units.js";
import { isOwnLine } from "../../studies/profile/own-code.js";
import type { Profile } from "../../studies/profile/result.js";
import type { Sources } from "../../studies/profile/sources.js";
import {
  COST_HEADING,
  costCells,
  MEASURE_NAMES,
  type Measure,
  shareOf,
  summaryOf,
  tablesOf,
} from "../profile/measures.js";
import { placesOf } from "../profile/places.js";
import { NO_LINES } from "../profile/terminal.js";
import { formatFailure } from "../run.js";
import { annotatedSource } from "./annotated-source.js";
import { flameGraph } from "./flame-graph.js";
import { type Content, html } from "./markup.js";
import { bars, failure, type Headline, note, page, section, subheading, table } from "./page.js";
import { titleOf } from "./run.js";

const MAX_ROWS = 15;
const BAR_COLOUR = 1;

function headlineOf(profile: Profile): Headline {
  const { totals } = profile;
  return {
    command: "profile",
    title: titleOf(profile.run),
    lead: summaryOf(profile),
    tiles: [
      ["time stalled", formatTime(totals.stallNs)],
      ["major faults", formatCount(totals.major)],
      ["minor faults", formatCount(totals.minor)],
      ["first touches", formatCount(totals.firstTouches)],
      ["refaults", formatCount(totals.refaults)],
      ["pages read", formatCount(totals.pagesIn)],
    ],
  };
}

function places(profile: Profile, measure: Measure): Content {
  return placesOf(profile, measure).map(({ headline, details }) => [
    subheading(headline),
    html`<dl class="details">${details.map(([label, text]) => html`<dt>${label}</dt><dd>${text}</dd>`)}</dl>\n`,
  ]);
}

function tables(profile: Profile, measure: Measure): Content {
  return tablesOf(profile, measure).map(({ title, rows }) => {
    const cells = rows.map((row) => {
      const length = shareOf(row, profile, measure);
      return [row.label, formatPercent(length), ...costCells(row), bars({ length, colour: BAR_COLOUR })];
    });
    return section(
      `By ${title}`,
      rows.length > 0 &&
        html`<div class="costs">${table([[title, "share", ...COST_HEADING, ""], ...cells], MAX_ROWS)}</div>`,
    );
  });
}

export function profilePage(profile: Profile, sources: Sources, measure: Measure): string {
  const warnings = [...profile.run.warnings, ...profile.warnings].map((warning) => `warning: ${warning}\n`);
  const key = `Callers are above what they call, and width is ${MEASURE_NAMES[measure]}. Click a box to zoom in, and one above it to zoom out.`;
  return page(
    headlineOf(profile),
    failure(formatFailure(profile.run) + warnings.join("")),
    section("What matters most", places(profile, measure)),
    section("Flame graph", profile.totals[measure] > 0 && [note(key), flameGraph(profile, measure)]),
    section("Source", profile.frames.some(isOwnLine) ? annotatedSource(profile, sources, measure) : note(NO_LINES)),
    tables(profile, measure),
  );
}
