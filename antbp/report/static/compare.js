// Several runs, side by side.

import { Chart } from "antbp/chart.js";
import { code, html, note, section, table } from "antbp/dom.js";
import { number } from "antbp/format.js";
import { FIGURES, figure } from "antbp/headline.js";
import { store, watch } from "antbp/store.js";
import { KINDS, distribution, overTime } from "antbp/time.js";

const COLOURS = ["blue", "orange", "green", "pink", "gold", "sky", "red", "muted"];
const MORE = [["routing_cost", "Routing cost", 1], ...["distance", "virtual", "data"].map((phase) =>
  [`messages.${phase}`, `Messages, ${phase} phase`, 0])];

export function compareView() {
  const runs = [store, ...store.others];
  const clash = new Set(runs.map(({ about }) => about.name)).size < runs.length;
  const names = runs.map(({ about }) => clash ? about.folder : about.name);
  const row = (name, cell) => [name, ...runs.map(({ summary }) => cell(summary))];
  const figures = table(["Run", ...names], [
    row("Scheme", (summary) => summary.scheme),
    row("Status", (summary) => summary.status),
    row("Nodes × slots", (summary) => `${number(summary.nodes)} × ${number(summary.slots_done)}`),
    ...[...FIGURES, ...MORE].map(([key, name, digits]) => row(name, (summary) => number(figure(summary, key), digits))),
    row("Digest", (summary) => code(summary.digest?.slice(0, 16)))]);
  figures.style.maxHeight = "none";
  const charts = [
    [new Chart("Backlog (packets)", "slot"), (traffic) => overTime(traffic, traffic.backlog)],
    [new Chart("Goodput (packets a slot)", "slot"), (traffic) => overTime(traffic, traffic.goodput)],
    ...KINDS.map(([kind]) => [new Chart(`Latency of ${kind} packets on arrival (slots)`, "slot"), (traffic) => overTime(traffic, traffic[kind].latency)]),
    ...KINDS.map(([kind]) => [distribution(`Share of ${kind} packets within a latency`), (traffic) => traffic[kind].distribution]),
  ];
  watch("look", () => charts.forEach(([chart, points]) => chart.draw(runs.map((run, at) =>
    ({ name: names[at], colour: COLOURS[at % COLOURS.length], points: points(run.traffic) })))));
  return section("compare", "Comparison", null, figures,
    html("div", { class: "columns" }, charts.map(([chart]) => chart.element)),
    note(`The rest of this page shows ${names[0]}.`));
}
