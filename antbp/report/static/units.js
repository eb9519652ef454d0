// Rates and times: in Mbit/s and ms for a run with units, and else in packets and slots.

import { store } from "antbp/store.js";

// `size` is that of a packet a slot, or of a slot. The rows are as in coordinator/scenario/measures.py:
// the least amount that a unit is used for, the unit's size and its name.
export const RATE = {
  plain: "packets a slot",
  size: (units) => units.packet_bytes * 8 / (units.slot_seconds * 1e6),
  rows: [[1e4, 1e3, "Gbit/s"], [0.01, 1, "Mbit/s"], [1e-3, 1e-3, "kbit/s"], [0, 1e-6, "bit/s"]],
};
export const LATENCY = {
  plain: "slots",
  size: (units) => units.slot_seconds * 1e3,
  rows: [[1e4, 1e3, "s"], [0.01, 1, "ms"], [0, 1e-3, "µs"]],
};
export const TIME = { ...LATENCY, rows: [[1e3, 1e3, "s"], ...LATENCY.rows.slice(1)] }; // since the start

const threeDigits = new Intl.NumberFormat("en", { maximumSignificantDigits: 3, useGrouping: false }).format;
export const figure = (amount) => amount >= 100 ? amount.toFixed(0) : threeDigits(amount);

/** The size and the name of the best unit for an amount in Mbit/s or ms. */
export const unitFor = (measure, amount) => measure.rows.find(([least]) => (Number(figure(amount)) || 1) >= least).slice(1);

/** The figure and the unit of some packets a slot, or some slots. */
export function convert(measure, value, units = store.summary.units) {
  if (value == null || !units) return ["–"];
  const amount = value * measure.size(units), [size, name] = unitFor(measure, amount);
  return [figure(amount / size), name];
}

export const inUnits = (...what) => convert(...what).join(" ");

/** To follow a slot's number. */
export const timeOf = (slot) => store.summary.units ? ` (${inUnits(TIME, slot)})` : "";

export const packetSize = ({ packet_bytes: bytes }) => `${bytes} ${bytes === 1 ? "byte" : "bytes"}`;
