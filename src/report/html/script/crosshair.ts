/** A line across a figure, and the values of its series there. */
import type { Point } from "../../chart.js";
import { svgElement, type View } from "./view.js";

interface Series {
  name: string;
  classes: string;
  points: Point[];
}

const format = (value: number): string =>
  Number(value.toPrecision(6)).toLocaleString("en-US", { maximumFractionDigits: 9 });

function lineOf(text: string, classes = ""): HTMLElement {
  return Object.assign(document.createElement("div"), { textContent: text, className: classes });
}

export class Crosshair {
  /** As a share of the plot's width. */
  across = 0.5;
  private readonly line = svgElement("line", { class: "crosshair", y2: "100%", visibility: "hidden" });
  private readonly readout = Object.assign(lineOf("", "readout"), { hidden: true, role: "status" });
  private readonly series: Series[];

  constructor(private readonly view: View) {
    this.series = [...view.plot.querySelectorAll<SVGElement>("[data-points]")].map(({ dataset, classList }) => ({
      name: String(dataset.name),
      classes: classList.value,
      points: JSON.parse(String(dataset.points)),
    }));
    view.plot.append(this.line);
    view.plot.before(this.readout);
  }

  /** The places of the points in view, in order. */
  places(): number[] {
    const places = this.series.flatMap(({ points }) => points.map(([x]) => this.view.placeOf(x)));
    return places.filter((place) => Math.abs(place - 0.5) <= 0.5001).sort((a, b) => a - b);
  }

  /** Goes to the nearest point, and lists the series that have one there. A figure without series gives only x. */
  moveTo(wanted: number): void {
    const { view, readout } = this;
    const distance = (place: number): number => Math.abs(place - wanted);
    this.across = this.places().sort((a, b) => distance(a) - distance(b))[0] ?? wanted;
    const here = this.series.flatMap(({ name, classes, points }) =>
      points.filter(([x]) => view.placeOf(x) === this.across).map((point) => ({ name, classes, point })),
    );
    readout.replaceChildren(
      lineOf(`${view.plot.dataset.label}: ${format(here[0]?.point[0] ?? view.valueAt(this.across))}`),
      ...here.map(({ name, classes, point }) => lineOf(`${name}: ${format(point[1])}`, classes)),
    );
    readout.classList.toggle("left", this.across > 0.5);
    readout.hidden = false;
    for (const name of ["x1", "x2"]) this.line.setAttribute(name, `${100 * this.across}%`);
    this.line.setAttribute("visibility", "visible");
  }

  hide(): void {
    this.readout.hidden = true;
    this.line.setAttribute("visibility", "hidden");
  }
}
