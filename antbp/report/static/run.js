// Looks things up in the run, at the chosen slot.

import { store } from "antbp/store.js";

/** The last of some items, sorted by slot, that has begun by a slot. */
export const current = (items, slot = store.slot) => items.findLast((item) => item.slot <= slot);

export const label = (node) => store.network.labels[node] ?? String(node);

export const snapshot = () => current(store.network.snapshots);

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

/** Appends frames. One that lists no nodes has those of the frame before. */
export function withFrames(activity, earlier = []) {
  let nodes = earlier.at(-1)?.nodes;
  for (const each of activity.frames) nodes = each.nodes ??= nodes;
  return { ...activity, frames: earlier.concat(activity.frames) };
}
