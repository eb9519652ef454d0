// One flow: the pheromone field of its destination, beside the links that its packets took.

import { fill, html, note, section, setOptions } from "antbp/dom.js";
import { clip, greatest, number } from "antbp/format.js";
import { attachGestures, zoomButtons } from "antbp/gestures.js";
import { placesInWords, ringPlaces } from "antbp/losses.js";
import { NetworkMap, closeUp } from "antbp/map.js";
import { current, label, offered, pheromonesNow, triples } from "antbp/run.js";
import { set, store, watch, watchInView } from "antbp/store.js";
import { LATENCY, RATE, inUnits } from "antbp/units.js";

function drawArrows(map, flat, colour) {
  const flow = store.network.flows[store.flow];
  const arcs = [...triples(flat)].sort((a, b) => a[2] - b[2]), most = greatest(arcs.map((arc) => arc[2]));
  map.begin();
  map.nodes([flow?.source, flow?.destination]);
  for (const [from, to, value] of arcs) {
    const weight = Math.sqrt(value / most);
    map.arrow(from, to, colour, 0.7 + 1.3 * map.radius * weight, 0.25 + 0.75 * weight);
  }
  if (flow) {
    map.single(flow.source, `source ${label(flow.source)}`);
    map.single(flow.destination, `destination ${label(flow.destination)}`);
  }
  return most;
}

const meanRate = (packets) => store.summary.units ? `, or ${inUnits(RATE, packets / store.paths.slots)} over those slots` : "";

function outcome() {
  const { flow, network, summary, traffic: { flows, losses } } = store, places = losses?.byFlow[flow];
  const latency = flows.latency[flow] == null ? "" : `, in ${inUnits(LATENCY, flows.latency[flow])} on average`;
  return [
    summary.units && network.flows[flow] &&
      `It offered ${inUnits(RATE, offered(flow))} and got ${inUnits(RATE, flows.goodput[flow] ?? 0)}${latency}. `,
    places && `Its lost packets, ringed in red: ${placesInWords(places, losses.ofFlow[flow])}.`];
}

export function flowView() {
  const choice = html("select", { id: "flow-choice", onchange: () => set({ flow: Number(choice.value) }) });
  const field = new NetworkMap("The pheromone field", "flowCamera");
  const paths = new NetworkMap("The paths that packets took", "flowCamera");
  const fieldNote = note(), pathNote = note(), fate = note();
  [field, paths].forEach(attachGestures);
  const view = section("flow", "Flow", [html("label", {}, "Show flow", choice), zoomButtons(field)],
    html("div", { class: "columns" },
      html("div", { id: "field" }, html("h3", {}, "Pheromone field"), field.canvas, fieldNote),
      html("div", { id: "paths" }, html("h3", {}, "Paths that its packets took"), paths.canvas, pathNote)), fate);

  watch("network flow", () => setOptions(choice, store.network.flows.map((flow, at) =>
    [at, `${at}: ${clip(label(flow.source), 20)} → ${clip(label(flow.destination), 20)} (${flow.kind})`]), store.flow));
  watch("flow", () => {
    const flow = store.network.flows[store.flow];
    if (!flow) return;
    const arcs = [...triples(store.paths?.flows[store.flow] ?? current(store.pheromones.phases)?.fields[flow.destination])];
    field.camera = closeUp(new Set([flow.source, flow.destination, ...arcs.flatMap((arc) => arc.slice(0, 2))]));
  });
  watchInView(view, "slot flow network pheromones paths traffic flowCamera dragged look", () => {
    const learnt = current(store.pheromones.phases), destination = store.network.flows[store.flow]?.destination;
    const arcs = learnt?.fields[destination] ?? [], left = pheromonesNow()?.fields[destination] ?? [];
    const strongest = drawArrows(field, left, "green"), broken = (arcs.length - left.length) / 3;
    fill(fieldNote, !arcs.length ? "No pheromone has been recorded for this destination." : [
      `Learnt at slot ${number(learnt.slot)}, and shared by all flows to this destination. `,
      broken > 0 && `${number(broken)} of its ${number(arcs.length / 3)} links broke since. `,
      left.length > 0 && `The widest arrow is ${strongest}.`]);
    const busiest = drawArrows(paths, store.paths?.flows[store.flow], "blue");
    ringPlaces(paths, store.traffic.losses?.byFlow[store.flow] ?? []);
    fate.hidden = !fill(fate, outcome()).textContent;
    fill(pathNote, !store.paths ? "Paths come from the nodes' logs, and this run has none."
      : `Counted over ${number(store.paths.slots)} of ${number(store.paths.allSlots)} slots, and drawn where the nodes are now. ` +
        (busiest ? `The widest arrow is ${number(busiest)} packets${meanRate(busiest)}.` : "None of its packets was sent in them."));
  });
  return view;
}
