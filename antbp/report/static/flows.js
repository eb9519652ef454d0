// The sortable table of flows.

import { button, fill, html, note, section } from "antbp/dom.js";
import { number } from "antbp/format.js";
import { label, offered } from "antbp/run.js";
import { set, store, watchInView } from "antbp/store.js";
import { LATENCY, RATE, inUnits } from "antbp/units.js";

const ROWS = 500;
// The key, the heading, the decimals, and the measure of a run with units.
const COLUMNS = [
  ["flow", "Flow"], ["kind", "Kind"], ["source", "Source"], ["destination", "Destination"],
  ["rate", "Rate", 2, RATE], ["goodput", "Goodput", 2, RATE], ["start", "Start", 0],
  ["injected", "Injected", 0], ["delivered", "Delivered", 0], ["dropped", "Dropped", 0],
  ["delivery_ratio", "Delivery ratio", 4], ["latency", "Latency", 2, LATENCY], ["hops", "Hops", 2],
  ["cause", "Cause"],
];
const OPTIONAL = ["goodput", "dropped"];
const collate = new Intl.Collator("en", { numeric: true }).compare;

function rows() {
  const figures = Object.entries(store.traffic.flows);
  return store.network.flows.map((flow, at) => ({
    ...flow, flow: at, source: label(flow.source), destination: label(flow.destination),
    rate: offered(at), ...Object.fromEntries(figures.map(([name, values]) => [name, values[at]])),
  }));
}

export const flowButton = (flow) => button(`flow ${flow}`, () => {
  set({ flow });
  document.getElementById("flow-choice").focus({ preventScroll: true });
  document.getElementById("flow").scrollIntoView();
});

export function flowsView() {
  const body = html("tbody"), remark = note();
  const names = store.summary.units ? { rate: "Offered", start: "Start slot" } : {};
  const heads = COLUMNS.map(([key, name]) => html("th", { scope: "col" }, button(names[key] ?? name, () =>
    set({ order: { key, sign: store.order.key === key ? -store.order.sign : 1 } }))));
  const view = section("flows", "Flows", null,
    html("div", { class: "scroll" }, html("table", {}, html("thead", {}, html("tr", {}, heads)), body)), remark);

  set({ order: { key: "flow", sign: 1 } });
  watchInView(view, "traffic network flow order", () => {
    const { key, sign } = store.order;
    const sorted = rows().sort(({ [key]: a }, { [key]: b }) =>
      (a == null) - (b == null) || sign * (typeof a === "string" ? collate(a, b) : a - b));
    const shown = ([name]) => !OPTIONAL.includes(name) || name in store.traffic.flows;
    COLUMNS.forEach(([name], at) => heads[at].ariaSort = name !== key ? null : sign > 0 ? "ascending" : "descending");
    COLUMNS.forEach((column, at) => heads[at].hidden = !shown(column));
    fill(body, sorted.slice(0, ROWS).map((row) => html("tr", { class: row.flow === store.flow && "chosen" },
      COLUMNS.filter(shown).map(([name, , digits, measure]) => html("td", {},
        name === "flow" ? flowButton(row.flow) :
        measure && store.summary.units ? inUnits(measure, row[name]) :
        digits == null ? row[name] : number(row[name], digits))))));
    fill(remark, sorted.length > ROWS && `The first ${ROWS} of ${number(sorted.length)} flows, in this order.`);
  });
  return view;
}
