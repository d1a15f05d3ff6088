/** The pages' one style sheet. Class `sN` gives the colour of series N. */
import { DARK, LIGHT } from "../svg-chart.js";

const seriesColours = (colours: readonly string[]): string =>
  colours.map((colour, index) => `.s${index}{color:${colour}}`).join("");

export const STYLE = `
:root{color-scheme:light dark;--paper:#fff;--panel:#f4f6f8;--ink:#1f2328;--soft:#57606a;--rule:#dde2e8}
${seriesColours(LIGHT)}
@media screen and (prefers-color-scheme:dark){
:root{--paper:#14181d;--panel:#1e242b;--ink:#e6edf3;--soft:#a5afba;--rule:#333a43}
${seriesColours(DARK)}
}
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
.tiles div{padding:10px 14px;border-radius:6px;background:var(--panel)}
.tiles dt{font-size:13px}
.tiles dd{margin:0;font-size:21px;font-weight:600}
.grid{display:grid;grid-template-columns:repeat(auto-fit,minmax(min(100%,400px),1fr));gap:0 36px}
.grid>*{min-width:0}
figure{margin:0;padding-bottom:48px;break-inside:avoid}
.legend{display:flex;flex-wrap:wrap;gap:0 16px;margin:0;padding:0;list-style:none;font-size:13px}
.legend svg{margin-right:6px}
.legend li{min-width:0}
.plot{display:block;width:calc(100% - var(--left) - 16px);margin:14px 0 0 var(--left);--left:64px;
overflow:visible;font-size:12px}
.timed{--left:88px}
.plot text{fill:var(--soft)}
.plot .name{fill:var(--ink)}
.plot svg{overflow:visible}
.rule{stroke:var(--rule)}
.mark{stroke:var(--soft);stroke-dasharray:3 3}
.halo{paint-order:stroke;stroke:var(--paper);stroke-width:4}
.panel{fill:var(--panel)}
.line{fill:none;stroke:currentColor;stroke-width:1.75;stroke-linejoin:round;vector-effect:non-scaling-stroke}
.solid{fill:currentColor}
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
.compared tr>:not(:first-child){width:13%;text-align:right}
.details{display:grid;grid-template-columns:max-content minmax(0,1fr);gap:0 16px;margin:0}
.details dd{margin:0}
.costs td:first-child{width:44%;min-width:180px}
.costs .drawn{width:14%}
.whisker{stroke:var(--ink);stroke-width:1.5}
@media(max-width:480px){body{padding:16px 12px}th,td{padding-right:10px}.plot{font-size:11px}.timed{--left:76px}}
`;
