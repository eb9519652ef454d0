// A canvas that draws in the network's coordinates.

import { html } from "antbp/dom.js";
import { clip } from "antbp/format.js";
import { label, snapshot } from "antbp/run.js";
import { set, store } from "antbp/store.js";
import { figure } from "antbp/units.js";

const MARGIN = 22, FONT = "11px system-ui, sans-serif";
export const WHOLE = { zoom: 1, x: 0, y: 0 };
const extents = new WeakMap();

/** Over all of the run, so that the view holds still while nodes move. */
function extent(network) {
  if (!extents.has(network)) {
    let [left, right, low, high] = [Infinity, -Infinity, Infinity, -Infinity];
    for (const [x, y] of network.snapshots.flatMap((each) => each.positions)) {
      [left, right, low, high] = [Math.min(left, x), Math.max(right, x), Math.min(low, y), Math.max(high, y)];
    }
    extents.set(network, { x: (left + right) / 2, y: (low + high) / 2, width: right - left, height: high - low });
  }
  return extents.get(network);
}

/** A camera that shows some nodes, with a little of what is around them. */
export function closeUp(chosen) {
  const { nodes, positions } = snapshot(), whole = extent(store.network);
  const part = extent({ snapshots: [{ positions: positions.filter((_, at) => chosen.has(nodes[at])) }] });
  const zoom = Math.min(0.7 * Math.min(whole.width / part.width, whole.height / part.height), Math.sqrt(nodes.length) / 3);
  return zoom > 1.2 ? { zoom, x: part.x - whole.x, y: part.y - whole.y } : WHOLE;
}

export class NetworkMap {
  /** Maps with the same `key` in the store pan and zoom together. */
  constructor(description, key) {
    this.key = key;
    this.canvas = html("canvas", { tabindex: 0, role: "img", "aria-label": description });
    this.pen = this.canvas.getContext("2d");
  }

  get camera() {
    return store[this.key] ?? WHOLE;
  }

  set camera(camera) {
    set({ [this.key]: camera });
  }

  zoomBy(factor) {
    const zoom = Math.min(this.camera.zoom * factor, 4096);
    this.camera = zoom <= 1 ? WHOLE : { ...this.camera, zoom };
  }

  /** Clears the canvas, and draws the links. */
  begin() {
    const { canvas, pen } = this, width = canvas.clientWidth, height = canvas.clientHeight;
    [canvas.width, canvas.height] = [width * devicePixelRatio, height * devicePixelRatio];
    this.width = width;
    pen.scale(devicePixelRatio, devicePixelRatio);
    pen.lineCap = "round";
    const style = getComputedStyle(canvas), colours = {};
    this.colour = (name) => colours[name] ??= style.getPropertyValue(`--${name}`);
    const box = extent(store.network), { camera } = this, { dragged } = store, { nodes, positions, links } = snapshot();
    const fit = Math.min((width - 2 * MARGIN) / box.width, (height - 2 * MARGIN) / box.height);
    const scale = this.scale = camera.zoom * (Number.isFinite(fit) ? fit : 100);
    const [x0, y0] = [box.x + camera.x, box.y + camera.y];
    this.toWorld = (x, y) => [x0 + (x - width / 2) / scale, y0 - (y - height / 2) / scale];
    this.points = new Map(nodes.map((node, at) => {
      const [x, y] = dragged?.node === node ? dragged.position : positions[at];
      return [node, [width / 2 + (x - x0) * scale, height / 2 - (y - y0) * scale]];
    }));
    this.radius = Math.max(1.5, Math.min(6, 0.075 * Math.sqrt(camera.zoom * width * height / (nodes.length || 1))));
    this.lines(links, "link", nodes.length > 400 ? 0.5 : 1);
    if (store.network.metres) this.ruler(height);
  }

  /** A round number of metres, in the lower left corner. */
  ruler(height) {
    const { pen } = this, most = 110 / this.scale, power = 10 ** Math.floor(Math.log10(most));
    const metres = [5, 2, 1].find((factor) => factor * power <= most) * power, [left, y] = [6, height - 6];
    pen.beginPath();
    for (const [along, up] of [[0, 4], [0, 0], [1, 0], [1, 4]]) pen.lineTo(left + along * metres * this.scale, y - up);
    this.stroke("muted", 1);
    Object.assign(pen, { font: FONT, fillStyle: this.colour("muted") });
    pen.fillText(metres < 1e3 ? `${figure(metres)} m` : `${figure(metres / 1e3)} km`, left + metres * this.scale + 5, y + 1);
  }

  lines(pairs, colour, width, dashes = []) {
    const { pen, points } = this;
    pen.beginPath();
    for (const [a, b] of pairs) {
      if (!points.has(a) || !points.has(b)) continue;
      pen.moveTo(...points.get(a));
      pen.lineTo(...points.get(b));
    }
    this.stroke(colour, width, dashes);
  }

  stroke(colour, width, dashes = []) {
    Object.assign(this.pen, { strokeStyle: this.colour(colour), lineWidth: width });
    this.pen.setLineDash(dashes);
    this.pen.stroke();
  }

  arrow(from, to, colour, width, opacity = 1) {
    const { pen, points } = this;
    if (!points.has(from) || !points.has(to)) return;
    const [x, y] = points.get(from), [x2, y2] = points.get(to);
    const length = Math.max(Math.hypot(x2 - x, y2 - y) - this.radius, 1);
    const head = Math.min(this.radius + 1.6 * width, length * 0.6);
    pen.save();
    pen.translate(x, y);
    pen.rotate(Math.atan2(y2 - y, x2 - x));
    Object.assign(pen, { globalAlpha: opacity, fillStyle: this.colour(colour) });
    pen.beginPath();
    const outline = [[0, width / 2], [length - head, width / 2], [length - head, (head + width) / 2.6], [length, 0]];
    for (const [along, aside] of outline) pen.lineTo(along, aside);
    for (const [along, aside] of outline.reverse()) pen.lineTo(along, -aside);
    pen.fill();
    pen.restore();
  }

  disc(node, radius, colour, opacity = 1) {
    if (!this.circle(node, radius)) return;
    Object.assign(this.pen, { globalAlpha: opacity, fillStyle: this.colour(colour) });
    this.pen.fill();
    this.pen.globalAlpha = 1;
  }

  circle(node, radius) {
    this.pen.beginPath();
    if (this.points.has(node)) this.pen.arc(...this.points.get(node), radius, 0, 2 * Math.PI);
    return this.points.has(node);
  }

  /** `singled` nodes get their captions from `single`. */
  nodes(singled) {
    for (const node of this.points.keys()) this.disc(node, this.radius * 0.75, "muted");
    if (this.radius >= 6) for (const node of this.points.keys()) if (!singled.includes(node)) this.caption(node, label(node), "muted");
  }

  single(node, text = label(node)) {
    if (!this.circle(node, this.radius + 3)) return;
    this.stroke("ink", 2);
    this.caption(node, text, "ink");
  }

  caption(node, text, colour) {
    const { pen } = this, [x, y] = this.points.get(node), words = clip(text, 30);
    Object.assign(pen, {
      font: FONT, lineWidth: 4, lineJoin: "round",
      strokeStyle: this.colour("card"), fillStyle: this.colour(colour),
    });
    const width = pen.measureText(words).width, right = x + 10 + width < this.width || x > this.width;
    const place = [right ? x + 10 : x - 10 - width, y - 8];
    pen.strokeText(words, ...place);
    pen.fillText(words, ...place);
  }

  nodeAt(x, y) {
    let best = null, nearest = this.radius + 5;
    for (const [node, point] of this.points) {
      const distance = Math.hypot(point[0] - x, point[1] - y);
      if (distance < nearest) [best, nearest] = [node, distance];
    }
    return best;
  }

  linkAt(x, y) {
    let best = null, nearest = 6;
    for (const link of [...snapshot().links, ...snapshot().cut]) {
      const [a, b] = link.map((node) => this.points.get(node));
      if (!a || !b) continue;
      const [dx, dy] = [b[0] - a[0], b[1] - a[1]];
      const along = Math.max(0, Math.min(1, ((x - a[0]) * dx + (y - a[1]) * dy) / (dx * dx + dy * dy)));
      const distance = Math.hypot(a[0] + along * dx - x, a[1] + along * dy - y);
      if (distance < nearest) [best, nearest] = [link, distance];
    }
    return best;
  }
}
