// A live run on the dashboard: its live nodes, and each flow from the moment that a program sends on it.

import { code, fill, html, note, section } from "antbp/dom.js";
import { flowButton } from "antbp/flows.js";
import { number } from "antbp/format.js";
import { label, nameFor } from "antbp/run.js";
import { store, watch } from "antbp/store.js";
import { RATE, inUnits } from "antbp/units.js";

const ROWS = 20, NODES = 8;
const HEADS = ["Flow", "Source", "Destination", "Last second", "Injected", "Delivered"];

function addresses(nodes) {
  const listed = nodes.slice(0, NODES).map(({ node, address }) => `${label(node)} (${address})`).join(", ");
  return `Live nodes: ${listed}${nodes.length > NODES ? ` and ${number(nodes.length - NODES)} more` : ""}.`;
}

export function programsView() {
  const { live_nodes: nodes } = store.summary, rows = new Map(), body = html("tbody"), remark = note();
  const table = html("div", { class: "scroll" },
    html("table", {}, html("thead", {}, html("tr", {}, HEADS.map((name) => html("th", { scope: "col" }, name)))), body));
  const example = code(`antbp exec ${store.about.folder} --node ${nameFor(nodes[0].node)} -- ping ${nodes.at(-1).host}`);
  const view = section("live", "Live flows", null, table, remark);

  // A row stays in its place, so that its button can be pressed while the figures change.
  function rowOf(flow) {
    if (!rows.has(flow)) {
      const { source, destination } = store.network.flows[flow];
      const cells = [flowButton(flow), label(source), label(destination), "", "", ""];
      rows.set(flow, body.appendChild(html("tr", {}, cells.map((cell) => html("td", {}, cell)))));
    }
    return rows.get(flow);
  }

  watch("state summary", () => {
    const flows = store.state?.live_flows ?? [], busiest = flows.toSorted((a, b) => b[3] - a[3]).slice(0, ROWS);
    view.hidden = store.summary.status !== "running";
    table.hidden = !flows.length;
    rows.forEach((row, flow) => row.hidden = !busiest.some(([shown]) => shown === flow));
    for (const [flow, injected, delivered, rate] of busiest) {
      [inUnits(RATE, rate), number(injected), number(delivered)].forEach((text, at) => fill(rowOf(flow).cells[3 + at], text));
    }
    fill(remark, addresses(nodes), !flows.length && [" No program has sent a packet yet. Try ", example],
      flows.length > ROWS && ` These are the busiest ${ROWS} of ${number(flows.length)} flows.`);
  });
  return view;
}
