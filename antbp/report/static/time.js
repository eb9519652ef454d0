// Backlog, goodput and latency over time, and latency distributions.

import { Chart } from "antbp/chart.js";
import { html, note, section } from "antbp/dom.js";
import { seek } from "antbp/player.js";
import { store, watch, watchInView } from "antbp/store.js";

export const KINDS = [["streaming", "blue"], ["bursty", "orange"]];
export const overTime = (traffic, values) => traffic.slots.map((slot, at) => [slot, values[at]]);
export const distribution = (title) => new Chart(title, "latency (slots, logarithmic)", { logarithmic: true, top: 1 });

export function timeView() {
  const [backlog, goodput, latency] = ["Backlog (packets)", "Goodput (packets a slot)", "Latency on arrival (slots)"]
    .map((title) => new Chart(title, "slot", { pick: seek }));
  const shares = KINDS.map(([kind]) => distribution(`Share of ${kind} packets delivered within a latency`));
  const view = section("time", "Backlog, goodput and latency", null,
    html("div", { class: "columns" }, backlog.element, goodput.element, latency.element),
    html("div", { class: "columns" }, shares.map((chart) => chart.element)),
    note("Click a chart over time to go to that slot. A distribution that ends below 1 has packets that did not arrive."));
  const point = () => [backlog, goodput, latency].forEach((chart) => chart.point(store.slot));

  watchInView(view, "traffic network look", () => {
    const { traffic, network: { marks } } = store;
    const name = store.summary.packets?.lost > (store.summary.drops?.scheme ?? 0) ? "queued, or lost with a node" : "";
    backlog.draw([{ name, colour: "ink", points: overTime(traffic, traffic.backlog) }], marks);
    goodput.draw([{ colour: "ink", points: overTime(traffic, traffic.goodput) }], marks);
    latency.draw(KINDS.map(([kind, colour]) => ({ name: kind, colour, points: overTime(traffic, traffic[kind].latency) })), marks);
    KINDS.forEach(([kind, colour], at) => shares[at].draw([{ colour, points: traffic[kind].distribution }]));
    point();
  });
  watch("slot", point);
  return view;
}
