// Builds elements. A string always becomes text, so a label can never become markup.

function build(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (value != null && value !== false) element.setAttribute(name, value);
  }
  return fill(element, children);
}

export function fill(element, ...children) {
  element.replaceChildren(...children.flat(Infinity).filter((child) => child || child === 0));
  return element;
}

export const html = (tag, attributes = {}, ...children) =>
  build(document.createElement(tag), attributes, children);

export const svg = (tag, attributes = {}, ...children) =>
  build(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

export const note = (...children) => html("p", { class: "note" }, children);
export const code = (text) => html("code", {}, text);
export const button = (text, onclick, attributes = {}) =>
  html("button", { type: "button", onclick, ...attributes }, text);

export const section = (id, title, controls, ...children) =>
  html("section", { id }, html("div", { class: "row" }, html("h2", {}, title), controls), children);

export const legend = (entries) =>
  html("div", { class: "legend" }, entries.map(([name, colour, shape]) =>
    html("span", {}, html("i", { class: shape, style: `color: var(--${colour})` }), name)));

export const table = (heads, rows) =>
  html("div", { class: "scroll", tabindex: 0 }, html("table", {},
    html("thead", {}, html("tr", {}, heads.map((head) => html("th", { scope: "col" }, head)))),
    html("tbody", {}, rows.map((row) => html("tr", {}, row.map((cell) => html("td", {}, cell)))))));

/** Leaves an unchanged list alone, so that a live update does not close an open menu. */
export function setOptions(select, options, chosen) {
  const same = options.length === select.length &&
    options.every(([, text], at) => select.options[at].textContent === text);
  if (!same) fill(select, options.map(([value, text]) => html("option", { value }, text)));
  if (select.value !== String(chosen)) select.value = chosen;
}
