// Starts a report, from the data in its own file.

import { withFrames } from "antbp/run.js";
import { show } from "antbp/shell.js";
import { set } from "antbp/store.js";

const text = atob(document.getElementById("data").textContent), bytes = new Uint8Array(text.length);
for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at);
const unpacked = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
const [run, ...others] = await new Response(unpacked).json();

const slot = run.messages?.first || Math.floor((run.summary.slots_done ?? 0) / 2);
set({ ...run, others, slot, activity: withFrames(run.activity) });
show();
