// Starts the dashboard, and keeps it up to date. The page asks when it is ready, so nothing queues up for it.

import { fill, html } from "antbp/dom.js";
import { lastSlot, withFrames } from "antbp/run.js";
import { show } from "antbp/shell.js";
import { clockControls, steeringPanel } from "antbp/steering.js";
import { set, store } from "antbp/store.js";

const INTERVAL = 500; // ms
const TRIES = 4;
const token = new URLSearchParams(location.search).get("token");
const answer = html("p", { id: "answer", role: "status", hidden: true });
let version = 0, ended = false, polling = Promise.resolve(), fading = null;

async function ask(route, query = {}, options = {}) {
  const response = await fetch(`${route}?${new URLSearchParams({ ...query, token })}`, options);
  if (!response.ok) throw new Error(await response.text());
  return response.json();
}

function tell(text, refused = false) {
  Object.assign(fill(answer, text), { hidden: false, className: refused ? "notice refused" : "notice" });
  clearTimeout(fading);
  fading = setTimeout(() => answer.hidden = true, refused ? 20000 : 6000);
}

async function steer(request) {
  tell(`${request.action}: waiting for the start of a slot…`);
  const reply = await ask("steer", {}, { method: "POST", body: JSON.stringify(request) })
    .catch(() => ({ refusal: "the dashboard does not answer." }));
  if (!reply.refusal) {
    set({ following: true });
    await poll().catch(() => {}); // the loop below reports a lost server
  }
  tell(reply.refusal ? `Refused: ${reply.refusal}` : `Slot ${reply.slot}: ${reply.message}.`, Boolean(reply.refusal));
}

async function update() {
  if (ended) return;
  const { activity, ...news } = await ask("news", { version, frames: store.activity?.frames.length ?? 0 });
  if (!news.summary) return fill(document.getElementById("waiting"), "Waiting for the run's agents…");
  const first = !store.summary;
  version = news.version;
  ended = news.summary.status !== "running";
  if (first || activity.latest?.slot !== store.activity.latest?.slot) news.activity = withFrames(activity, store.activity?.frames);
  for (const key of ["summary", "state"]) if (JSON.stringify(news[key]) === JSON.stringify(store[key])) delete news[key];
  set({ ...news, steer: ended ? null : steer });
  if (store.following) set({ slot: lastSlot() });
  if (first) {
    show(clockControls(), steeringPanel());
    document.body.append(answer);
  }
}

// In turn, or two answers would each append the same frames.
const poll = () => polling = polling.then(update, update);

set({
  live: true,
  following: true,
  fetchMessages: async (node, first, stop) => ended ? null : ask("messages", { node, first, stop }).catch(() => null),
});
for (let failures = 0; !ended; await new Promise((wake) => setTimeout(wake, INTERVAL))) {
  try {
    await poll();
    failures = 0;
  } catch (error) {
    if (++failures < TRIES) continue;
    ended = true;
    set({ lost: true, steer: null });
    if (!store.summary) fill(document.getElementById("waiting"), `The run has ended, or cannot be read: ${error.message}`);
  }
}
