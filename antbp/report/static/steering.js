// The dashboard's controls. Each action is on a form, so that none needs a pointer.

import { button, fill, html, note, section } from "antbp/dom.js";
import { nameFor, snapshot } from "antbp/run.js";
import { store, watch } from "antbp/store.js";
import { RATE, figure } from "antbp/units.js";

const input = (id, type, attributes = {}) => html("input", { id, type, step: type === "number" && "any", ...attributes });
const field = (name, element) => html("label", {}, name, element);
const numberIn = (element) => element.value === "" ? undefined : element.valueAsNumber;
const nodeIn = ({ value }) => value === "" ? undefined : /^(0|[1-9]\d{0,8})$/.test(value) ? Number(value) : value;
// With units, a bare number is in Mbit/s, and text may name another unit.
const rateIn = (element) => !store.summary.units ? numberIn(element) :
  element.value.trim() === "" ? undefined : Number.isNaN(Number(element.value)) ? element.value : `${element.value} Mbit/s`;
const whileLive = (controls) => {
  watch("steer", () => controls.disabled = !store.steer);
  return controls;
};

export function clockControls() {
  const pause = button("Pause", () => store.steer({ action: store.state.paused ? "resume" : "pause" }), { id: "pause", class: "primary" });
  const pace = input("pace", "number", { min: 0, onchange: () => store.steer({ action: "pace", seconds: numberIn(pace) }) });
  watch("state", () => {
    fill(pause, store.state.paused ? "Resume" : "Pause");
    if (document.activeElement !== pace) pace.value = store.state.pace ?? "";
  });
  return whileLive(html("fieldset", { class: "row" },
    pause, button("Step", () => store.steer({ action: "step", slots: 1 })), field(store.summary.units ? "Real seconds a slot" : "Seconds a slot", pace)));
}

function form(title, fields, actions) {
  const onsubmit = (event) => {
    event.preventDefault();
    store.steer(actions[event.submitter.textContent]());
  };
  return html("form", { onsubmit }, html("h3", {}, title), html("div", { class: "row" }, fields,
    Object.keys(actions).map((name) => html("button", {}, name))));
}

export function steeringPanel() {
  const [node, a, b, source, destination] = ["steer-node", "link-a", "link-b", "source", "destination"].map((id) => input(id, "text"));
  const [x, y, newX, newY, length] = ["x", "y", "new-x", "new-y", "length"].map((id) => input(id, "number"));
  const { units } = store.summary, mbps = units ? " (Mbit/s)" : "", metres = store.network.metres ? " (m)" : "";
  const [linkRate, rate] = ["link-rate", "rate"].map((id) => input(id, units ? "text" : "number"));
  rate.value = units ? figure(RATE.size(units)) : 1;
  const coordinates = (...pair) => pair.map((each, at) => field("xy"[at] + metres, each));
  const position = (...pair) => pair.some(({ value }) => value !== "") ? pair.map(numberIn) : undefined;
  const link = () => [nodeIn(a), nodeIn(b)];
  const place = (inputs, point) => inputs.forEach((each, at) => each.value = point && store.network.placed ? +point[at].toFixed(3) : "");

  watch("node", () => {
    node.value = nameFor(store.node);
    place([x, y], snapshot().positions[snapshot().nodes.indexOf(store.node)]);
  });
  watch("spot", () => place([newX, newY], store.spot));
  watch("link", () => {
    [a.value, b.value] = store.link?.map(nameFor) ?? ["", ""];
    const { links, rates } = snapshot(), now = rates?.[links.indexOf(store.link)];
    linkRate.placeholder = now == null ? "" : figure(now * RATE.size(units));
  });
  return section("steer", "Steer", null, whileLive(html("fieldset", {},
    form("Node", [field("id or label", node), coordinates(x, y), html("span", { style: "width: 100%" })], {
      Move: () => ({ action: "move", node: nodeIn(node), position: position(x, y) }),
      Remove: () => ({ action: "leave", node: nodeIn(node) }),
      "Bring back": () => ({ action: "join", node: nodeIn(node), position: position(x, y) }),
    }),
    form("Link", [field("from", a), field("to", b), field(`mean rate${mbps}`, linkRate), html("span", { style: "width: 100%" })], {
      Cut: () => ({ action: "link-down", link: link() }),
      Restore: () => ({ action: "link-up", link: link() }),
      "Set rate": () => ({ action: "set-rate", link: link(), rate: rateIn(linkRate) }),
    }),
    form("New node", coordinates(newX, newY), {
      "Add node": () => ({ action: "join", position: position(newX, newY) }),
    }),
    form("New flow", [field("source", source), field("destination", destination), field(`rate${mbps}`, rate), field("burst slots", length)], {
      "Add flow": () => ({
        action: "add-flow", source: nodeIn(source), destination: nodeIn(destination), rate: rateIn(rate), length: numberIn(length),
      }),
    }))), note("Drag a node to move it. Click a node, a link or an empty spot to fill in its form."));
}
