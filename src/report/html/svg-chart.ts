/** The pages' charts as an SVG file, which stands alone and follows the reader's light or dark scheme. */

import { html, Markup } from "./markup.js";
import { drawFrame, drawKey, drawPlot, PLOT_WIDTH, type Plot } from "./plot.js";
import { SVG_STYLE } from "./style.js";

const LEFT = 76;
const WIDTH = LEFT + PLOT_WIDTH + 32;
const TITLE_HEIGHT = 48;
const AXIS_HEIGHT = 52;
const LINE_HEIGHT = 20;
/** A generous mean, since the font is the reader's. */
const CHARACTER_WIDTH = 7.5;

/** A file has no layout engine, so this places the title and the legend. */
function drawChart(chart: Plot, top: number): { shapes: Markup; bottom: number } {
  const { frame, shapes } = drawPlot(chart, "file");
  let [x, y] = [LEFT, top + TITLE_HEIGHT + frame.height + AXIS_HEIGHT];
  const legend = frame.keys.map((key) => {
    const width = Math.ceil(48 + key.name.length * CHARACTER_WIDTH);
    if (x > LEFT && x + width > WIDTH) [x, y] = [LEFT, y + LINE_HEIGHT];
    x += width;
    return html`<g transform="translate(${x - width} ${y})">${drawKey(key)}<text class="name" x="30" y="9">${key.name}</text></g>\n`;
  });
  return {
    shapes: html`<text class="name title" x="${LEFT}" y="${top + 28}">${frame.title}</text>
<svg x="${LEFT}" y="${top + TITLE_HEIGHT}" width="${PLOT_WIDTH}" height="${frame.height}">${drawFrame(frame, shapes)}</svg>
${legend}`,
    bottom: y + (legend.length > 0 ? LINE_HEIGHT : 0),
  };
}

/** One `<svg>` element with the charts one under another. */
export function svgChart(...charts: Plot[]): string {
  let height = 0;
  const drawn = charts.map((chart) => {
    const { shapes, bottom } = drawChart(chart, height);
    height = bottom;
    return shapes;
  });
  return html`<svg xmlns="http://www.w3.org/2000/svg" class="plot" role="img" width="${WIDTH}" height="${height}" viewBox="0 0 ${WIDTH} ${height}">
<title>${charts.map(({ title }) => title).join("; ")}</title>
<style>${new Markup(SVG_STYLE)}</style>
<rect class="paper" width="100%" height="100%"/>
${drawn}</svg>\n`.source;
}
