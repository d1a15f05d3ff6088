/** The part of a figure's x axis that is in view. */
import { ticksBetween } from "../../chart.js";

/** Shares of the whole axis. */
export type Span = readonly [from: number, to: number];

export const WHOLE: Span = [0, 1];
const PLACES = ["x", "x1", "x2", "cx"];

export function svgElement(name: string, attributes: Record<string, string | number>): SVGElement {
  const element = document.createElementNS("http://www.w3.org/2000/svg", name);
  for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, String(value));
  return element;
}

export class View {
  span = WHOLE;
  private readonly ends: number[];
  private readonly isLog: boolean;
  private readonly ticks: Element;
  private readonly wholeTicks: Element[];
  /** Each moves one shape, as it was first drawn, to its place in a span. */
  private readonly moves: ((span: Span) => void)[] = [];

  constructor(readonly plot: SVGSVGElement) {
    this.isLog = plot.dataset.log !== undefined;
    this.ends = String(plot.dataset.ends)
      .split(" ")
      .map((end) => this.measure(Number(end)));
    this.ticks = plot.getElementsByClassName("ticks")[0];
    this.wholeTicks = [...this.ticks.children];
    for (const box of plot.querySelectorAll("svg")) {
      const { width, height } = box.viewBox.baseVal;
      this.moves.push(([from, to]) =>
        box.setAttribute("viewBox", `${from * width} 0 ${(to - from) * width} ${height}`),
      );
    }
    for (const shape of plot.querySelectorAll<SVGElement>("circle, line.line, .mark, .halo")) {
      const names = PLACES.filter((name) => shape.hasAttribute(name));
      const share = Number.parseFloat(String(shape.getAttribute(names[0]))) / 100;
      this.moves.push(([from, to]) => {
        for (const name of names) shape.setAttribute(name, `${(100 * (share - from)) / (to - from)}%`);
        shape.style.display = share < from || share > to ? "none" : "";
      });
    }
  }

  /** The value at a share of the plot's width. */
  valueAt(across: number): number {
    const [[from, to], [first, last]] = [this.span, this.ends];
    const measure = first + (from + across * (to - from)) * (last - first);
    return this.isLog ? Math.exp(measure) : measure;
  }

  /** The share of the plot's width at which a value lies. */
  placeOf(value: number): number {
    const [[from, to], [first, last]] = [this.span, this.ends];
    return ((this.measure(value) - first) / (last - first) - from) / (to - from);
  }

  show(span: Span): void {
    this.span = span;
    this.plot.classList.toggle("zoomed", span !== WHOLE);
    for (const move of this.moves) move(span);
    this.ticks.replaceChildren(...(span === WHOLE ? this.wholeTicks : this.drawTicks()));
  }

  private measure(value: number): number {
    return this.isLog ? Math.log(value) : value;
  }

  private drawTicks(): SVGElement[] {
    const bottom = this.plot.height.baseVal.value;
    return ticksBetween(this.valueAt(0), this.valueAt(1), this.isLog).flatMap(({ value, text }) => {
      const x = `${100 * this.placeOf(value)}%`;
      const label = svgElement("text", { x, y: bottom + 18, "text-anchor": "middle" });
      label.textContent = text;
      return [svgElement("line", { class: "rule", x1: x, x2: x, y2: bottom + 4 }), label];
    });
  }
}
