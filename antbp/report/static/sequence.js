// A sequence diagram of the chosen node's messages, around the chosen slot.

import { button, code, fill, html, note, svg } from "antbp/dom.js";
import { clip } from "antbp/format.js";
import { seek } from "antbp/player.js";
import { label, nameFor } from "antbp/run.js";
import { store, watchInView } from "antbp/store.js";

const SLOTS = 3, ROW = 19, LEFT = 72, ROWS = 400;
const COLOURS = { data: "blue", ants: "blue", failed: "red", bid: "orange", grant: "green", announcement: "pink" };

function diagram(rows, room) {
  const peers = [store.node, ...new Set(rows.map((row) => row[2]).filter((peer) => peer != null))];
  const gap = Math.max(34, Math.min(90, (room - LEFT - 270) / Math.max(peers.length - 1, 1)));
  const x = (peer) => LEFT + gap * peers.indexOf(peer), edge = x(peers.at(-1)) + 18;
  const width = Math.max(room - 18, edge + 230), height = rows.length * ROW + 8;
  const name = (peer) => peer === "coordinator" ? "coord." : label(peer);
  const heads = svg("svg", { width, height: 22, style: "position: sticky; top: 0; background: var(--card)" },
    peers.map((peer) => svg("text", { x: x(peer), y: 15, "text-anchor": "middle", class: peer === store.node && "strong" },
      clip(name(peer), Math.max(6, Math.floor(gap / 6.5))), svg("title", {}, name(peer)))));
  const arrows = rows.map(([slot, direction, peer, type, gist], at) => {
    const y = (at + 0.8) * ROW, far = peer == null ? edge - 6 : x(peer);
    const [from, to] = direction === "in" ? [far, LEFT] : [LEFT, far], back = to > from ? -7 : 7;
    const colour = `var(--${COLOURS[type] ?? "muted"})`;
    return svg("g", {}, svg("title", {}, `${type} ${gist}`),
      slot !== rows[at - 1]?.[0] && [
        svg("line", { x1: 0, x2: width, y1: y - 10, y2: y - 10, stroke: "var(--rule)" }),
        svg("text", { x: 0, y: y + 4, class: "strong" }, `slot ${slot}`)],
      svg("line", { x1: from, x2: to, y1: y, y2: y, stroke: colour, "stroke-width": 1.4, "stroke-dasharray": peer == null && "4 3" }),
      svg("path", { d: `M${to} ${y}l${back} -3.5v7z`, fill: colour }),
      svg("text", { x: edge, y: y + 4 }, svg("tspan", { fill: colour, "font-weight": 600 }, type), ` ${clip(gist, Math.floor((width - edge) / 6.6) - Math.max(type.length + 1, 9))}`));
  });
  return [heads, svg("svg", { width, height, role: "img", "aria-label": `${rows.length} messages` },
    peers.map((peer) => svg("line", { x1: x(peer), x2: x(peer), y1: 0, y2: height, stroke: "var(--link)" })), arrows)];
}

export function sequenceView() {
  const body = html("div", { class: "scroll", style: "max-height: 560px", tabindex: 0 }), remark = note();
  const view = html("div", { id: "messages" }, html("h3", {}, "Messages"), body, remark);
  let busy = false, again = false;

  async function draw() {
    const { node, messages: sample } = store;
    if (store.summary.logs === "none" || (!store.live && !sample)) return fill(remark, "This run has no logs.");
    const [least, limit] = sample ? [sample.first, sample.stop] : [0, (store.activity.latest?.slot ?? -1) + 1];
    const first = Math.max(least, Math.min(store.slot, limit - SLOTS)), stop = Math.min(first + SLOTS, limit);
    const rows = sample ? (sample.nodes[node] ?? []).filter(([slot]) => slot >= first && slot < stop)
      : await store.fetchMessages(node, first, stop);
    fill(body, rows?.length ? diagram(rows.slice(0, ROWS), view.clientWidth) :
      note(rows ? "No messages in these slots." : "The run has ended, and its messages are in its logs."));
    fill(remark, "A dashed arrow is a broadcast. ", rows?.length > ROWS && `These are the first ${ROWS} messages. `,
      sample && `This page holds slots ${least} to ${limit - 1} only. `,
      sample && (store.slot < least || store.slot >= limit) && [button("Go there", () => seek(least)), " "],
      "In full, and for any slot: ", code(`antbp logs ${store.about.folder} --node ${nameFor(node)} --slots ${store.slot}:${store.slot + SLOTS}`));
  }

  // One request at a time, however fast the slot changes.
  watchInView(view, "node slot activity look", async () => {
    again = true;
    if (busy) return;
    for (busy = true; again; ) {
      again = false;
      await draw();
    }
    busy = false;
  });
  return view;
}
