/** The one script of a page, which the build bundles. It gives each figure a crosshair and zoom, by pointer and by keys. */
import { Crosshair } from "./crosshair.js";
import { type Span, svgElement, View, WHOLE } from "./view.js";

const LEAST_DRAG = 0.02;
const NARROWEST = 1e-4;
const KEY_STEP = 0.02;
const HELP = "Drag across a chart to zoom in. With the keys: ← and → move, + and - zoom, and Esc shows all.";

const views = [...document.querySelectorAll<SVGSVGElement>(".plot[data-ends]")].map((plot) => new View(plot));
const isTimed = ({ plot }: View): boolean => plot.classList.contains("timed");

/** Shows what lies between two shares of a plot's width. The figures over a run's time stay in line with each other. */
function zoom(view: View, left: number, right: number): void {
  const [from, to] = view.span;
  const [start, end] = [left, right].map((across) => Math.max(0, Math.min(1, from + across * (to - from))));
  if (end - start < NARROWEST) return;
  const span: Span = end - start === 1 ? WHOLE : [start, end];
  for (const other of views) if (other === view || (isTimed(view) && isTimed(other))) other.show(span);
}

const showAll = (view: View): void => zoom(view, -1 / NARROWEST, 1 / NARROWEST);

function followPointer(view: View, crosshair: Crosshair): void {
  const { plot } = view;
  const band = plot.appendChild(svgElement("rect", { class: "band", height: "100%" }));
  let start: number | undefined;
  const acrossOf = ({ clientX }: PointerEvent): number =>
    Math.max(0, Math.min(1, (clientX - (plot.getScreenCTM()?.e ?? 0)) / plot.clientWidth));
  const endDrag = (): void => {
    start = undefined;
    band.removeAttribute("width");
  };
  plot.addEventListener("pointerdown", (event) => {
    if (event.button !== 0) return;
    start = acrossOf(event);
    crosshair.moveTo(start);
    plot.setPointerCapture(event.pointerId);
  });
  plot.addEventListener("pointermove", (event) => {
    const across = acrossOf(event);
    crosshair.moveTo(across);
    if (start === undefined) return;
    band.setAttribute("x", `${100 * Math.min(start, across)}%`);
    band.setAttribute("width", `${100 * Math.abs(across - start)}%`);
  });
  plot.addEventListener("pointerup", (event) => {
    const end = acrossOf(event);
    if (start !== undefined && Math.abs(end - start) >= LEAST_DRAG) {
      zoom(view, Math.min(start, end), Math.max(start, end));
      crosshair.hide();
    }
    endDrag();
  });
  plot.addEventListener("pointercancel", endDrag);
  // A finger leaves as it lifts, and its values must stay to be read.
  plot.addEventListener("pointerleave", ({ pointerType }) => pointerType !== "touch" && crosshair.hide());
  plot.addEventListener("dblclick", () => showAll(view));
}

function followKeys(view: View, crosshair: Crosshair): void {
  const step = (direction: number): void => {
    const places = crosshair.places();
    const ahead = places.filter((place) => direction * (place - crosshair.across) > 0).at(direction > 0 ? 0 : -1);
    const free = Math.max(0, Math.min(1, crosshair.across + direction * KEY_STEP));
    crosshair.moveTo(places.length > 0 ? (ahead ?? crosshair.across) : free);
  };
  const scale = (factor: number): void => {
    const { across } = crosshair;
    const value = view.valueAt(across);
    zoom(view, across - across * factor, across + (1 - across) * factor);
    crosshair.moveTo(view.placeOf(value));
  };
  const actions: Record<string, (() => void) | undefined> = {
    ArrowLeft: () => step(-1),
    ArrowRight: () => step(1),
    "+": () => scale(0.5),
    "-": () => scale(2),
    Escape() {
      showAll(view);
      crosshair.hide();
    },
  };
  view.plot.tabIndex = 0;
  view.plot.addEventListener("keydown", (event) => {
    const action = actions[event.key];
    if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    action();
  });
  view.plot.addEventListener("blur", () => crosshair.hide());
}

for (const view of views) {
  const crosshair = new Crosshair(view);
  followPointer(view, crosshair);
  followKeys(view, crosshair);
  const button = Object.assign(document.createElement("button"), { className: "all", textContent: "Show all" });
  button.addEventListener("click", () => showAll(view));
  view.plot.after(button);
}
views[0]?.plot
  .closest("section")
  ?.querySelector("h2")
  ?.after(Object.assign(document.createElement("p"), { className: "note help", textContent: HELP }));
