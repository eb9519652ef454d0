// The time slider, and play.

import { button, fill, html } from "antbp/dom.js";
import { number } from "antbp/format.js";
import { lastSlot } from "antbp/run.js";
import { set, store, watch } from "antbp/store.js";
import { timeOf } from "antbp/units.js";

export const seek = (slot) => set({ slot: Math.max(0, Math.min(slot, lastSlot())), following: false });

export function playerView() {
  const slider = html("input", { id: "slot", type: "range", min: 0, "aria-label": "Slot", oninput: () => seek(slider.valueAsNumber) });
  const speed = html("select", { "aria-label": "Speed" }, [2, 10, 50, 250].map((rate) =>
    html("option", { value: rate, selected: rate === 10 }, `${rate} slots/s`)));
  const start = store.live ? "Play back" : "Play";
  const play = button(start, toggle, { id: "play", class: !store.live && "primary" }), readout = html("output", { "aria-live": "off" });
  const follow = html("input", { type: "checkbox", onchange: () => set({ following: follow.checked, slot: lastSlot() }) });
  let timer = null;
  if (store.summary.units) readout.style.minWidth = "200px"; // so that the slider keeps its length

  function toggle() {
    if (timer) return stop();
    seek(store.slot >= lastSlot() ? 0 : store.slot);
    fill(play, "Stop");
    advance();
  }
  function stop() {
    clearTimeout(timer);
    timer = null;
    fill(play, start);
  }
  function advance() {
    const step = Math.ceil(speed.value / 25);
    timer = setTimeout(() => {
      if (store.following || store.slot >= lastSlot()) return stop();
      seek(store.slot + step);
      advance();
    }, 1000 * step / speed.value);
  }

  watch("slot summary state activity following", () => {
    slider.max = lastSlot();
    slider.value = store.slot;
    follow.checked = store.following;
    const { until_stopped: endless, status, slots } = store.summary;
    fill(readout, `slot ${number(store.slot)}${endless && status === "running" ? "" : ` of ${number(slots)}`}${timeOf(store.slot)}`);
  });
  return [play, speed, slider, readout, store.live && html("label", {}, follow, " Follow")];
}
