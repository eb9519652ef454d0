// The longest queues at the chosen slot.

import { fill, html, note, section, table } from "antbp/dom.js";
import { clip, number } from "antbp/format.js";
import { frame, label } from "antbp/run.js";
import { watchInView } from "antbp/store.js";

const ROWS = 15;

export function queuesView() {
  const body = html("div"), view = section("queues", "Longest queues", null, body);
  watchInView(view, "slot activity", () => {
    const now = frame(), queues = (now?.nodes ?? []).map((node, at) => [node, now.held[at]]);
    const longest = queues.filter(([, held]) => held).sort((a, b) => b[1] - a[1]).slice(0, ROWS);
    fill(body, !longest.length ? note(now ? "Every queue is empty." : "No queues have been recorded.") :
      table(["Node", "Packets", ""], longest.map(([node, held]) => [clip(label(node), 14), number(held),
        html("div", { class: "bar", style: `width: ${100 * held / longest[0][1]}%` })])));
  });
  return view;
}
