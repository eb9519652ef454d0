// The headline figures, the scenario, the digest and the command that replays the run.

import { code, fill, html, note } from "antbp/dom.js";
import { number } from "antbp/format.js";
import { droppedIn, lostTo } from "antbp/losses.js";
import { store, watch } from "antbp/store.js";
import { LATENCY, RATE, convert, inUnits, packetSize } from "antbp/units.js";

// The key in summary.json, its name, its decimals, its unit, and with [units] its measure and the ending of its key.
export const FIGURES = [
  ["goodput", "Goodput", 2, "a slot", RATE, "_mbps"],
  ["streaming.delivery_ratio", "Streaming delivery", 4], ["streaming.latency", "Streaming latency", 2, "slots", LATENCY, "_ms"],
  ["bursty.delivery_ratio", "Bursty delivery", 4], ["bursty.latency", "Bursty latency", 2, "slots", LATENCY, "_ms"],
  ["packets.injected", "Injected", 0], ["packets.delivered", "Delivered", 0],
  ["packets.queued", "Queued", 0], ["packets.lost", "Lost", 0],
];

export const figure = (summary, key) => key.split(".").reduce((table, part) => table?.[part], summary);

function tile(summary, [key, name, digits, plainUnit, measure, ending]) {
  const value = figure(summary, key), converted = summary.units && measure;
  const [text, unit] = converted ? convert(measure, value) : [number(value, digits), value != null && plainUnit];
  return html("div", {}, html("dt", {}, name),
    html("dd", {}, html("span", { "data-figure": converted ? key + ending : key }, text), unit && html("small", {}, ` ${unit}`),
      key === "packets.lost" && droppedIn(summary) > 0 && html("small", {}, ` (${number(droppedIn(summary))} dropped)`)));
}

function summedInterference({ transmissions, broken, share, suggested_interference_dbm: suggested }) {
  const part = broken && share < 0.001 ? "under 0.1" : number(100 * share, 1);
  return [
    broken ? `Summed interference would have broken the rate of ${number(broken)} of ${number(transmissions)} transmissions (${part}%).`
      : `Summed interference would have broken none of ${number(transmissions)} transmissions.`,
    suggested != null && [" Try ", code(`--set radio.interference_dbm=${suggested}`), "."]];
}

function realTime({ late_slots: late, delay_slots: delay, slots_done: done, device_drops: drops }) {
  const dropped = Object.entries(drops).map(([cause, count]) => `${number(count)} ${cause}`);
  return [`Late slots: ${number(late)} of ${number(done)}${late ? `, which delayed the clock by ${inUnits(LATENCY, delay)}` : ""}.`,
    dropped.length > 0 && ` Dropped at the devices: ${dropped.join(", ")}.`];
}

function remarks(summary) {
  const { units, drops = {}, summed_interference: summed, warnings = [] } = summary;
  const losses = Object.entries(drops).map(([cause, count]) => lostTo(cause, count));
  return [
    units && `A slot is ${inUnits(LATENCY, 1)}, and a packet ${packetSize(units)}.`,
    "late_slots" in summary && realTime(summary),
    losses.length > 0 && `Losses: ${losses.join(", ")}.`,
    summed?.transmissions && summedInterference(summed),
    ...warnings.slice(0, 5).map((warning) => `Warning: ${warning}`)].filter(Boolean);
}

export function headlineView() {
  const tiles = html("dl", { class: "tiles" }), facts = note(), scenario = html("pre", { tabindex: 0 });
  const digest = html("code", { id: "digest" }), replay = code("");
  watch("summary", () => {
    const { summary } = store;
    fill(tiles, FIGURES.map((row) => tile(summary, row)));
    fill(digest, summary.digest ?? "–");
    fill(facts, remarks(summary).map((remark) => html("div", {}, remark)));
  });
  watch("about", () => {
    fill(replay, store.about.replay);
    fill(scenario, store.about.scenario, store.about.scenarioCut && "\n… The rest is in scenario.toml.");
  });
  return html("section", { id: "figures", "aria-label": "Figures" }, tiles,
    html("div", { class: "row note" }, html("span", {}, "Digest ", digest), html("span", {}, "Replay ", replay)), facts,
    html("details", {}, html("summary", {}, "Scenario"), scenario));
}
