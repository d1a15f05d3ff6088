/** Judges a study's `expect` list. */
import { sumBy } from "../../base/arrays.js";
import { suggest } from "../../base/errors.js";
import { parseNumber, SettingError } from "../../base/settings.js";
import { parseTime } from "../../base/units.js";
import type { Expectation } from "../../experiment/check-schema.js";
import { gauge, type Reading } from "../sweep/measure.js";
import type { Study } from "../sweep/study.js";
import { groupOver, isSelected, type Labels, namer, select, type Variant } from "../sweep/variants.js";
import { counterparts, labelsNamed } from "../sweep/versus.js";
import type { SweptResult } from "../workers/runner.js";
import { comparing, formatMetric, formatShare, judge, type Rule, unjudged, type Verdict, within } from "./verdict.js";

export type Results = ReadonlyMap<Variant, SweptResult>;

/** A variant, or those over which a metric is averaged. */
interface Case {
  readonly labels: Labels;
  readonly items: readonly Variant[];
}

function absoluteRules({ metric, min, max, equals }: Expectation): (Rule | false)[] {
  const shown = (value: number): string => formatMetric(metric, value);
  const spellings = [equals, parseNumber(String(equals)), parseTime(String(equals))];
  return [
    min !== undefined && { words: `at least ${shown(min)}`, holds: (a) => typeof a === "number" && a >= min },
    max !== undefined && { words: `at most ${shown(max)}`, holds: (a) => typeof a === "number" && a <= max },
    equals !== undefined && { words: String(equals), holds: (a) => spellings.includes(a) || a === String(equals) },
  ];
}

/** Nothing is some share less or more than itself, not even zero. */
function relativeRules(expectation: Expectation, other: string): (Rule | false)[] {
  const { lessBy, moreBy, minRatio, maxRatio } = expectation;
  const by = (share: number, word: string): string =>
    `${share > 0 ? `at least ${formatShare(share)} ` : ""}${word} than ${other}`;
  return [
    lessBy !== undefined &&
      comparing(by(lessBy, "less"), (a, b, slack) => a < b && b - a + slack >= Math.abs(b) * lessBy),
    moreBy !== undefined &&
      comparing(by(moreBy, "more"), (a, b, slack) => a > b && a - b + slack >= Math.abs(b) * moreBy),
    expectation.within !== undefined && within(expectation.within, other),
    minRatio !== undefined &&
      comparing(`at least ${minRatio} times ${other}`, (a, b, slack) => a + slack >= b * minRatio),
    maxRatio !== undefined &&
      comparing(`at most ${maxRatio} times ${other}`, (a, b, slack) => a - slack <= b * maxRatio),
  ];
}

function ruleOf(expectation: Expectation): Rule {
  const { versus, average } = expectation;
  const rules = (versus ? relativeRules(expectation, versus.join(" ")) : absoluteRules(expectation)).filter(
    (rule) => rule !== false,
  );
  return {
    words: rules.map(({ words }) => words).join(" and ") + (average === undefined ? "" : `, averaged over ${average}`),
    holds: (actual, reference) => rules.every((rule) => rule.holds(actual, reference)),
  };
}

/**
 * The cases that an expectation is about, each with the one that it is compared with: the same but for what `versus`
 * names. There are none if a flag has displaced a variant that it needs.
 */
function pairsOf(
  { axes, variants }: Study,
  { variant = [], versus, average }: Expectation,
  at: readonly PropertyKey[],
): [Case, Case?][] {
  const settings = axes.map(({ setting }) => setting);
  if (average !== undefined && !settings.includes(average)) {
    throw new SettingError([...at, "average"], `${average} is not varied; ${suggest(average, settings)}`);
  }
  const others = axes.filter(({ setting }) => setting !== average);
  const wanted = select(variant, others, [...at, "variant"]);
  const cases = groupOver(variants, average);
  const subjects = cases.filter(({ labels }) => isSelected(labels, wanted));
  if (!versus) return subjects.map((subject) => [subject]);

  const counterpartOf = counterparts(cases, labelsNamed(versus, others, [...at, "versus"]));
  const pairs = subjects.flatMap((subject): [Case, Case][] => {
    const reference = counterpartOf(subject);
    return reference && reference !== subject ? [[subject, reference]] : [];
  });
  if (pairs.length > 0 || axes.some(({ displaced }) => displaced.length > 0)) return pairs;
  throw new SettingError([...at, "versus"], "compares a variant with itself; name another");
}

function meanOf(readings: readonly Reading[]): Reading {
  const odd = readings.find(({ value }) => typeof value !== "number");
  if (readings.length === 1 || (odd && "missing" in odd)) return odd ?? readings[0];
  if (odd) return { missing: `${odd.value} is not a number, so it cannot be averaged` };
  return { value: sumBy(readings, ({ value }) => Number(value)) / readings.length };
}

/** Finds what is wrong with the names in the list now, and gives a function that judges the results once they are in. */
export function planExpectations(study: Study): (results: Results) => Verdict[] {
  const nameOf = namer(study.axes);
  const planned = (study.expect ?? []).map((expectation, index) => ({
    expectation,
    pairs: pairsOf(study, expectation, ["expect", index]),
  }));

  return (results) =>
    planned.flatMap(({ expectation, pairs }, index): Verdict[] => {
      const { metric } = expectation;
      const rule = ruleOf(expectation);
      if (pairs.length === 0) {
        const verdict = unjudged(
          expectation.variant?.join(" ") ?? "",
          metric,
          rule.words,
          "a flag displaced its variant",
        );
        return [{ ...verdict, status: "skipped" }];
      }
      const read = gauge(metric, results.size === study.variants.length ? [...results.values()] : [], [
        "expect",
        index,
        "metric",
      ]);
      const readVariant = (variant: Variant): Reading => {
        const result = results.get(variant);
        return result ? read(result) : { missing: `${variant.name || "the run"} gave no result` };
      };
      return pairs.map(([subject, other]) => {
        const [actual, reference] = [subject, other].map(
          (each): Reading => (each ? meanOf(each.items.map(readVariant)) : { value: null }),
        );
        const name = nameOf(subject.labels);
        if ("missing" in actual) return unjudged(name, metric, rule.words, actual.missing);
        if ("missing" in reference) return unjudged(name, metric, rule.words, reference.missing);
        return judge(name, metric, rule, actual.value, reference.value);
      });
    });
}
