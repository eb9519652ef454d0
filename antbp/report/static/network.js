// The network at the chosen slot: queues, transmissions, failures, losses and moves.

import { fill, html, legend, note, section } from "antbp/dom.js";
import { greatest, number, sum } from "antbp/format.js";
import { attachGestures, zoomButtons } from "antbp/gestures.js";
import { placesNow, ringPlaces } from "antbp/losses.js";
import { NetworkMap } from "antbp/map.js";
import { frame, snapshot, triples } from "antbp/run.js";
import { store, watchInView } from "antbp/store.js";

const TRAIL = 25; // slots for which a move stays drawn
const KEY = [["queue", "orange", "dot"], ["sending", "blue"], ["failed", "red"], ["cut", "red", "dashed"], ["moved", "pink"]];

function drawMoves(map) {
  const now = snapshot(), { snapshots } = store.network, before = snapshots[snapshots.indexOf(now) - 1];
  if (!before || store.slot - now.slot > TRAIL) return;
  const origins = new Map(before.nodes.map((node, at) => [node, before.positions[at]]));
  map.pen.beginPath();
  now.nodes.forEach((node, at) => {
    const [x, y] = map.points.get(node), to = now.positions[at], from = origins.get(node) ?? to;
    map.pen.moveTo(x, y);
    map.pen.lineTo(x + (from[0] - to[0]) * map.scale, y - (from[1] - to[1]) * map.scale);
  });
  map.stroke("pink", 1);
}

export function networkView() {
  const map = new NetworkMap("The network. Arrow keys pan, + and − zoom, and 0 shows all of it.", "camera");
  const caption = note(), key = html("div");
  let peak = 0;
  attachGestures(map);
  const view = section("network", "Network", zoomButtons(map), map.canvas, key, caption);

  watchInView(view, "traffic", () => fill(key, legend(store.traffic.losses ? [...KEY, ["losing packets", "red", "ring"]] : KEY)));
  watchInView(view, "activity", () => {
    peak = greatest(store.activity.frames.map(({ held }) => greatest(held)), 30);
  });
  watchInView(view, "slot network activity traffic node link camera dragged look", () => {
    const now = frame(), { cut, nodes, links } = snapshot();
    map.begin();
    drawMoves(map);
    map.lines(cut, "red", 2, [2, 5]);
    if (store.link && store.steer) map.lines([store.link], "gold", 4);
    now?.nodes.forEach((node, at) => {
      const radius = map.radius * (1 + 4 * Math.sqrt(Math.min(now.held[at] / peak, 1)));
      if (now.held[at]) map.disc(node, radius, "orange", 0.45);
    });
    const sent = [...triples(now?.sent)];
    for (const [from, to, packets] of sent) map.arrow(from, to, "blue", map.radius * (0.35 + Math.min(packets, 40) / 50));
    map.lines(now?.failed ?? [], "red", 3);
    ringPlaces(map, placesNow());
    map.nodes([store.node]);
    map.single(store.node);
    fill(caption, `${number(nodes.length)} nodes, ${number(links.length)} links. `, now
      ? `Slot ${number(now.slot)}: ${number(sent.length)} sending, ${number(now.failed.length)} failed, ` +
        `${number(sum(now.held))} packets queued (longest queue ${number(greatest(now.held))}).`
      : "No queues or transmissions have been recorded.");
  });
  return view;
}
