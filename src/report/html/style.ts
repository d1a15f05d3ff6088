/** The style sheets of the pages and of SVG files. Class `sN` gives the colour of series N. */

const LIGHT = ["#0b62c4", "#c8500a", "#12805c", "#a3339b", "#8a6d00", "#57606a"];
const DARK = ["#63aaff", "#ff9a55", "#46cf9c", "#e78ae0", "#e0c341", "#b1bac4"];
export const SERIES_COLOURS = LIGHT.length;

const seriesColours = (colours: readonly string[]): string =>
  colours.map((colour, index) => `.s${index}{color:${colour}}`).join("");

/** The colours are spelt out, since many programs that read SVG files know no variables. */
const chartColours = (paper: string, ink: string, soft: string, rule: string, series: readonly string[]): string =>
  `:root{--paper:${paper};--ink:${ink};--soft:${soft};--rule:${rule}}.plot text{fill:${soft}}.plot .name{fill:${ink}}
.paper{fill:${paper}}.halo{stroke:${paper}}.rule{stroke:${rule}}.mark{stroke:${soft}}${seriesColours(series)}`;

const CHARTS = `
${chartColours("#fff", "#1f2328", "#57606a", "#dde2e8", LIGHT)}
@media screen and (prefers-color-scheme:dark){${chartColours("#14181d", "#e6edf3", "#a5afba", "#333a43", DARK)}}
.plot svg{overflow:visible}
.mark{stroke-dasharray:3 3}
.halo{paint-order:stroke;stroke-width:4}
.line{fill:none;stroke:currentColor;stroke-width:1.75;stroke-linejoin:round;vector-effect:non-scaling-stroke}
.solid{fill:currentColor}
`;

export const SVG_STYLE = `${CHARTS}.plot{font:13px system-ui,sans-serif}.title{font-size:15px;font-weight:600}`;

export const STYLE = `${CHARTS}:root{color-scheme:light dark;--panel:#f4f6f8}
@media screen and (prefers-color-scheme:dark){:root{--panel:#1e242b}}
body{max-width:1040px;margin:0 auto;padding:28px 20px 48px;background:var(--paper);color:var(--ink);
font:15px/1.45 system-ui,sans-serif;overflow-wrap:break-word}
h1{margin:0;font-size:26px;line-height:1.2}
h2{margin:40px 0 8px;padding-bottom:4px;border-bottom:1px solid var(--rule);font-size:19px}
h3,figcaption{margin:20px 0 4px;font-size:15px;font-weight:600}
p{margin:6px 0}
.kind,.note,dt,th{color:var(--soft)}
.note{font-size:13px}
.lead{font-size:17px}
.failure{padding:6px 12px;border-left:3px solid;background:var(--panel);white-space:pre-wrap}
.tiles{display:grid;grid-template-columns:repeat(auto-fit,minmax(140px,1fr));gap:10px;margin:16px 0}
.tiles div{display:grid;align-content:space-between;padding:10px 14px;border-radius:6px;background:var(--panel)}
.tiles dt{font-size:13px}
.tiles dd{margin:0;font-size:21px;font-weight:600}
.grid{display:grid;grid-template-columns:repeat(auto-fit,minmax(min(100%,400px),1fr));gap:0 36px}
.grid>*{min-width:0}
figure{margin:0;padding-bottom:48px;break-inside:avoid}
.legend{display:flex;flex-wrap:wrap;gap:0 16px;margin:0;padding:0;list-style:none;font-size:13px}
.legend svg{margin-right:6px}
.legend li{min-width:0}
.area{position:relative;margin:14px 16px 0 64px}
.area.timed{margin-left:88px}
.plot{display:block;width:100%;overflow:visible;font-size:12px}
.plot[tabindex]{cursor:crosshair;touch-action:pan-y pinch-zoom;user-select:none}
.plot:focus:not(:focus-visible){outline:0}
.plot.zoomed svg{overflow:hidden}
.crosshair{stroke:var(--ink);pointer-events:none}
.band{fill:var(--ink);opacity:.12}
.readout{position:absolute;z-index:1;top:4px;right:4px;max-width:60%;padding:4px 8px;border:1px solid var(--rule);
border-radius:4px;background:var(--paper);font-size:12px;pointer-events:none}
.readout.left{right:auto;left:4px}
.all{display:none;position:absolute;right:0;top:calc(100% + 22px);font:inherit;font-size:12px}
.zoomed+.all{display:block}
nav{display:flex;flex-wrap:wrap;gap:2px 16px;font-size:14px}
nav a{color:var(--soft)}
h2 a{color:inherit;text-decoration:none}
h2 a:hover::after,h2 a:focus-visible::after{content:" #";color:var(--soft)}
@media print{nav,.help,.all{display:none!important}}
.panel{fill:var(--panel)}
.faint{opacity:.4}
.cells{stroke:currentColor;shape-rendering:crispEdges}
.scroll{margin:8px 0;overflow-x:auto}
table{border-collapse:collapse;font-size:14px;font-variant-numeric:tabular-nums}
th,td{padding:3px 16px 3px 0;border-bottom:1px solid var(--rule);text-align:left}
th{font-size:13px;font-weight:600}
.figure{text-align:right;white-space:nowrap}
.full{width:100%}
.full td:first-child{overflow-wrap:anywhere;min-width:90px}
.drawn{width:32%;min-width:64px;padding-right:0}
.drawn svg{display:block;width:100%}
.bars .drawn{width:42%}
.bars td{border:0}
.compared table{width:100%}
.compared tr>:not(:first-child){width:12%;text-align:right}
.compared tr>:nth-child(4){width:24%;text-align:left}
.details{display:grid;grid-template-columns:max-content minmax(0,1fr);gap:0 16px;margin:0}
.details dd{margin:0}
.costs td:first-child{width:44%;min-width:180px}
.costs .drawn{width:14%}
.whisker{stroke:var(--ink);stroke-width:1.5}
@media(max-width:480px){body{padding:16px 12px}th,td{padding-right:10px}.plot{font-size:11px}.area.timed{margin-left:76px}}
`;
