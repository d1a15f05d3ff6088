import { expect, it } from "vitest";
import { svgChart } from "../../src/report/html/svg-chart.js";

it("keeps out of an SVG file the characters that XML forbids", () => {
  const title = "a\uffffb\ud800c<\u{1f600}";
  const svg = svgChart({ title, x: { label: "x" }, y: { label: "y" }, series: [{ name: "s", points: [[1, 1]] }] });
  expect(svg).toContain("<title>a\ufffdb\ufffdc&#60;\u{1f600}</title>");
});
