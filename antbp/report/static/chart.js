// A line chart, with marks for events and a cursor at the chosen slot.

import { fill, html, legend, svg } from "antbp/dom.js";
import { brief, greatest } from "antbp/format.js";

const HEIGHT = 190, LEFT = 44, RIGHT = 14, TOP = 8, BOTTOM = 34;
const MARKS = { move: "pink", update: "green", event: "gold" };

function ticks(most, least = 0) {
  const power = 10 ** Math.floor(Math.log10(most / 5));
  const step = Math.max(least, [1, 2, 5, 10].find((factor) => factor * power >= most / 5) * power);
  return Array.from({ length: Math.ceil(most / step - 1e-9) + 1 }, (_, at) => at * step);
}

export class Chart {
  constructor(title, across, { logarithmic = false, top = null, pick = null } = {}) {
    Object.assign(this, { title, across, logarithmic, top, pick });
    this.body = html("div");
    this.element = html("figure", {}, html("h3", {}, title), this.body);
  }

  /** Each line is { name, colour, points }, and a null value leaves a gap. */
  draw(lines, marks = []) {
    lines = lines.filter(({ points }) => points.some(([, value]) => value != null));
    const width = this.element.clientWidth || 400, floor = HEIGHT - BOTTOM, span = width - LEFT - RIGHT;
    const all = lines.flatMap((line) => line.points);
    const end = greatest(all.map(([at]) => at), 1);
    const levels = ticks(this.top ?? (greatest(all.map(([, value]) => value)) || 1));
    const warp = this.logarithmic ? Math.log1p : (at) => at;
    const x = this.x = (at) => LEFT + span * Math.min(warp(at) / warp(end), 1);
    const y = (value) => floor - (floor - TOP) * value / levels.at(-1);
    const stops = this.logarithmic ? [0, 1, 3, 10, 30, 100, 300, 1e3, 3e3, 1e4, 1e5] : ticks(end, 1);
    const upright = (at, attributes, ...children) =>
      svg("line", { x1: x(at), x2: x(at), y1: TOP, y2: floor, ...attributes }, children);
    const path = (points) => points.map(([at, value], index) => value == null ? "" :
      points[index - 1]?.[1] == null ? `M${x(at) - 1} ${y(value)}h2` :
      this.logarithmic ? `H${x(at)}V${y(value)}` : `L${x(at)} ${y(value)}`).join("");
    marks = marks.filter(([at]) => at <= end);
    this.cursor = upright(0, { stroke: "var(--ink)", visibility: "hidden" });
    const slotAt = (event) => Math.round(end * (event.offsetX - LEFT) / span);
    fill(this.body,
      svg("svg", { width, height: HEIGHT, role: "img", "aria-label": this.title, onclick: (event) => this.pick?.(slotAt(event)) },
        levels.map((level) => [
          svg("line", { x1: LEFT, x2: width - RIGHT, y1: y(level), y2: y(level), stroke: "var(--rule)" }),
          svg("text", { x: LEFT - 6, y: y(level) + 4, "text-anchor": "end" }, brief(level))]),
        stops.filter((at) => at <= end).map((at) =>
          svg("text", { x: x(at), y: floor + 15, "text-anchor": "middle" }, brief(at))),
        svg("text", { x: LEFT + span / 2, y: HEIGHT - 4, "text-anchor": "middle" }, this.across),
        marks.map(([at, kind, text]) => upright(at,
          { stroke: `var(--${MARKS[kind]})`, "stroke-width": 2, "stroke-dasharray": "2 3" },
          svg("title", {}, `slot ${at}: ${text}`))),
        lines.map(({ points, colour }) => svg("path", {
          d: path(points), fill: "none", stroke: `var(--${colour})`,
          "stroke-width": 1.7, "stroke-linejoin": "round", "stroke-linecap": "round",
        })),
        !lines.length && svg("text", { x: LEFT + span / 2, y: floor / 2, "text-anchor": "middle" }, "nothing to show"),
        this.cursor),
      legend([
        ...lines.filter(({ name }) => name).map(({ name, colour }) => [name, colour]),
        ...[...new Set(marks.map(([, kind]) => kind))].map((kind) => [kind, MARKS[kind], "dashed"])]));
  }

  point(at) {
    this.cursor?.setAttribute("transform", `translate(${this.x(at) - LEFT})`);
    this.cursor?.removeAttribute("visibility");
  }
}
