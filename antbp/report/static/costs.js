// The cost in messages, by phase and type.

import { fill, html, note, section, table } from "antbp/dom.js";
import { number, sum } from "antbp/format.js";
import { store, watchInView } from "antbp/store.js";

export function costsView() {
  const body = html("div", { class: "columns" });
  const view = section("cost", "Cost in messages", null, body);
  watchInView(view, "summary", () => {
    const { messages = {}, bytes, by_type: types } = store.summary, total = sum(Object.values(messages));
    fill(body, !total ? note("No messages were counted. The compiled engine sends none.") :
      Object.entries(messages).filter(([, count]) => count).map(([phase, count]) => html("div", {},
        html("h3", {}, `${phase[0].toUpperCase()}${phase.slice(1)} phase: ${number(100 * count / total, 1)}% of all messages`),
        table(["Type", "Messages", "kB"], [
          ...Object.entries(types[phase]).map(([type, cost]) => [type, number(cost.messages), number(cost.bytes / 1e3, 1)]),
          ["all", number(count), number(bytes[phase] / 1e3, 1)].map((cell) => html("strong", {}, cell))]))));
  });
  return view;
}
