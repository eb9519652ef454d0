// The headline figures, the scenario, the digest and the command that replays the run.

import { code, fill, html, note } from "antbp/dom.js";
import { number } from "antbp/format.js";
import { store, watch } from "antbp/store.js";

// The key in summary.json, its name, its decimals and its unit.
export const FIGURES = [
  ["goodput", "Goodput", 2, "a slot"],
  ["streaming.delivery_ratio", "Streaming delivery", 4], ["streaming.latency", "Streaming latency", 2, "slots"],
  ["bursty.delivery_ratio", "Bursty delivery", 4], ["bursty.latency", "Bursty latency", 2, "slots"],
  ["packets.injected", "Injected", 0], ["packets.delivered", "Delivered", 0],
  ["packets.queued", "Queued", 0], ["packets.lost", "Lost", 0],
];

export const figure = (summary, key) => key.split(".").reduce((table, part) => table?.[part], summary);

export function headlineView() {
  const tiles = html("dl", { class: "tiles" }), facts = note(), scenario = html("pre", { tabindex: 0 });
  const digest = html("code", { id: "digest" }), replay = code("");
  watch("summary", () => {
    const { summary } = store;
    fill(tiles, FIGURES.map(([key, name, digits, unit]) => html("div", {}, html("dt", {}, name),
      html("dd", {}, html("span", { "data-figure": key }, number(figure(summary, key), digits)),
        unit && figure(summary, key) != null && html("small", {}, ` ${unit}`),
        key === "packets.lost" && summary.drops && html("small", {}, ` (${number(summary.drops.scheme)} dropped)`)))));
    fill(digest, summary.digest ?? "–");
    fill(facts, summary.warnings?.slice(0, 5).map((warning) => html("div", {}, `Warning: ${warning}`)));
  });
  watch("about", () => {
    fill(replay, store.about.replay);
    fill(scenario, store.about.scenario, store.about.scenarioCut && "\n… The rest is in scenario.toml.");
  });
  return html("section", { id: "figures", "aria-label": "Figures" }, tiles,
    html("div", { class: "row note" }, html("span", {}, "Digest ", digest), html("span", {}, "Replay ", replay)), facts,
    html("details", {}, html("summary", {}, "Scenario"), scenario));
}
