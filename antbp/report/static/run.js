// Looks things up in the run, at the chosen slot.

import { store } from "antbp/store.js";
import { RATE, figure, inUnits } from "antbp/units.js";

/** The last of some items, sorted by slot, that has begun by a slot. */
export const current = (items, slot = store.slot) => items.findLast((item) => item.slot <= slot);

export const label = (node) => store.network.labels[node] ?? String(node);

/** What to call a node in a command or a request, where its id may be another's label. */
export const nameFor = (node) => store.network.names[node] ?? node;

/** A flow's packets a slot. What programs offer is known only as they go. */
export const offered = (flow) => store.network.flows[flow].kind === "live"
  ? (store.traffic.flows.injected[flow] ?? 0) / ((store.traffic.slots.at(-1) ?? 0) + 1) : store.network.flows[flow].rate;

export const snapshot = () => current(store.network.snapshots);

/** What is known of a link of the snapshot, for a run with units: its mean rate, and under a radio its length. */
export function aboutLink(link) {
  const { links, rates, nodes, positions } = snapshot(), rate = rates?.[links.indexOf(link)];
  if (rate == null) return "";
  const [[x, y], [x2, y2]] = link.map((node) => positions[nodes.indexOf(node)]);
  return ` (${inUnits(RATE, rate)}${store.network.metres ? `, ${figure(Math.hypot(x2 - x, y2 - y))} m` : ""})`;
}

export function frame() {
  const { frames, latest } = store.activity;
  return latest && latest.slot <= store.slot ? latest : current(frames);
}

/** A live run shows the slot that is about to open, so that an event appears while it is paused. */
export const lastSlot = () =>
  Math.max((store.summary.slots_done ?? 0) - 1, store.state?.slot ?? 0, store.activity.latest?.slot ?? 0);

export function* triples(flat = []) {
  for (let at = 0; at < flat.length; at += 3) yield flat.slice(at, at + 3);
}

let surviving = {};

/** The last learning phase, less the links that have broken since: a node drops their pheromones. */
export function pheromonesNow() {
  const phase = current(store.pheromones.phases), now = snapshot();
  if (!phase || now.slot <= phase.slot) return phase;
  if (surviving.phase !== phase || surviving.now !== now) {
    const since = store.network.snapshots.filter(({ slot }) => slot > phase.slot && slot <= now.slot), seen = new Map();
    const key = ([a, b]) => `${Math.min(a, b)} ${Math.max(a, b)}`;
    for (const { links } of since) for (const link of links) seen.set(key(link), (seen.get(key(link)) ?? 0) + 1);
    const fields = Object.entries(phase.fields).map(([destination, flat]) =>
      [destination, [...triples(flat)].filter((arc) => seen.get(key(arc)) === since.length).flat()]);
    surviving = { phase, now, result: { ...phase, fields: Object.fromEntries(fields) } };
  }
  return surviving.result;
}

/** Appends frames. One that lists no nodes has those of the frame before. */
export function withFrames(activity, earlier = []) {
  let nodes = earlier.at(-1)?.nodes;
  for (const each of activity.frames) nodes = each.nodes ??= nodes;
  return { ...activity, frames: earlier.concat(activity.frames) };
}
