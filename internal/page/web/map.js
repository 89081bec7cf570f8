// The map: its view, and what the pointer and the keys do to it.

import { blank, byId, html } from "./dom.js";
import { Painter } from "./paint.js";
import { colour, onThemeChange } from "./theme.js";
import { roundStep } from "./words.js";

/** @import {Choice, Scene, Setting} from "./scene.js" */
/** @import {Emphasis} from "./paint.js" */

/** @typedef {{left: number, right: number, bottom: number, top: number}} Bounds */

const PADDING = 44;
const LEGEND = 30; // its height, which the middle of the view allows for
const REACH = 9; // how near a click must be, in pixels

/**
 * @param {Iterable<number>} xs
 * @param {Iterable<number>} ys
 * @returns {Bounds}
 */
export function boundsOf(xs, ys) {
  const bounds = { left: Infinity, right: -Infinity, bottom: Infinity, top: -Infinity };
  for (const x of xs) [bounds.left, bounds.right] = [Math.min(bounds.left, x), Math.max(bounds.right, x)];
  for (const y of ys) [bounds.bottom, bounds.top] = [Math.min(bounds.bottom, y), Math.max(bounds.top, y)];
  return bounds;
}

export class MeshMap {
  /**
   * Told of a click, with what it hit.
   * @type {(choice: Choice | undefined) => void}
   */
  onChoose = () => {};
  /**
   * If set, nodes can be dragged.
   * @type {((node: number, x: number, y: number, dropped: boolean) => void) | undefined}
   */
  onDrag;
  /** @type {Emphasis} */
  emphasis = { marked: [] };
  /** @type {Scene | undefined} */
  scene;
  phase = 0;
  // The middle of the view, and its zoom from the one that shows all.
  centre = { x: 0, y: 0 };
  zoom = 1;
  canvas = byId("map", HTMLCanvasElement);
  nodeChoice = byId("node-choice", HTMLSelectElement);

  /**
   * @param {Setting} setting
   * @param {Bounds} bounds of all that there is to see
   */
  constructor(setting, bounds) {
    this.setting = setting;
    this.bounds = bounds;
    this.x = new Float64Array(setting.nodes.length);
    this.y = new Float64Array(setting.nodes.length);
    Object.assign(this.canvas, { meshMap: this }); // for the console, and for tests
    setting.nodes.forEach((node, number) => this.nodeChoice.append(html("option", { value: number }, node.name)));
    this.nodeChoice.addEventListener("change", () => this.onChoose(this.nodeChoice.value ? { node: Number(this.nodeChoice.value) } : undefined));
    byId("zoom-in", HTMLElement).addEventListener("click", () => this.zoomBy(1.5));
    byId("zoom-out", HTMLElement).addEventListener("click", () => this.zoomBy(1 / 1.5));
    byId("zoom-fit", HTMLElement).addEventListener("click", () => this.fit());
    this.canvas.addEventListener("wheel", (event) => this.wheel(event), { passive: false });
    this.canvas.addEventListener("pointerdown", (event) => this.press(event));
    this.canvas.addEventListener("pointermove", (event) => this.hover(event));
    addEventListener("keydown", (event) => this.key(event));
    new ResizeObserver(() => this.draw()).observe(this.canvas);
    onThemeChange(() => this.draw());
    this.fit();
  }

  /**
   * @param {Bounds} bounds
   * @returns {number} the pixels for one unit at which they fill the canvas
   */
  scaleFor({ left, right, bottom, top }) {
    const width = Math.max(this.canvas.clientWidth - 2 * PADDING, 1), height = Math.max(this.canvas.clientHeight - 2 * PADDING, 1);
    const scale = Math.min(width / (right - left), height / (top - bottom));
    return Math.min(Number.isFinite(scale) ? scale : 1, this.setting.placed ? Infinity : 200);
  }

  /** @returns {number} pixels for one unit */
  get scale() {
    return this.zoom * this.scaleFor(this.bounds);
  }

  /**
   * @param {Bounds} [bounds]
   * @param {number} [mostZoom]
   */
  fit(bounds = this.bounds, mostZoom = 1) {
    this.zoom = Math.max(Math.min(this.scaleFor(bounds) / this.scaleFor(this.bounds), mostZoom), 1);
    const { left, right, bottom, top } = this.zoom > 1 ? bounds : this.bounds;
    this.centre = { x: (left + right) / 2, y: (bottom + top) / 2 };
    this.draw();
  }

  /**
   * Comes as near to some nodes as a network of this size needs.
   * @param {number[]} nodes
   */
  approach(nodes) {
    const { scene } = this;
    if (!scene || nodes.length === 0) this.fit();
    else this.fit(boundsOf(nodes.map((n) => scene.x[n]), nodes.map((n) => scene.y[n])), Math.sqrt(this.x.length / 50));
  }

  /**
   * @param {number} x on the canvas
   * @param {number} y
   * @returns {{x: number, y: number}} in the scene
   */
  placeAt(x, y) {
    const { scale, canvas, centre } = this;
    return { x: centre.x + (x - canvas.clientWidth / 2) / scale, y: centre.y - (y - (canvas.clientHeight - LEGEND) / 2) / scale };
  }

  /**
   * @param {number} factor
   * @param {{x: number, y: number}} [fixed] the place that stays where it is
   */
  zoomBy(factor, fixed = this.centre) {
    const zoom = Math.min(Math.max(this.zoom * factor, 0.05), 1e4), shrink = this.zoom / zoom;
    this.centre = { x: fixed.x + (this.centre.x - fixed.x) * shrink, y: fixed.y + (this.centre.y - fixed.y) * shrink };
    this.zoom = zoom;
    this.draw();
  }

  /**
   * @param {number} dx in pixels
   * @param {number} dy
   */
  pan(dx, dy) {
    this.centre = { x: this.centre.x - dx / this.scale, y: this.centre.y + dy / this.scale };
    this.draw();
  }

  /**
   * The wheel scrolls the page until the map has been clicked. A pinch comes with the control key.
   * @param {WheelEvent} event
   */
  wheel(event) {
    if (!event.ctrlKey && document.activeElement !== this.canvas) return;
    event.preventDefault();
    this.zoomBy(Math.exp(-Math.max(Math.min(event.deltaY, 40), -40) / 160), this.placeAt(event.offsetX, event.offsetY));
  }

  /** @param {KeyboardEvent} event */
  key(event) {
    if (isTyping(event)) return;
    const step = 60;
    /** @type {Record<string, (() => void) | undefined>} */
    const actions = event.shiftKey && event.key.startsWith("Arrow")
      ? { ArrowLeft: () => this.pan(step, 0), ArrowRight: () => this.pan(-step, 0), ArrowUp: () => this.pan(0, step), ArrowDown: () => this.pan(0, -step) }
      : { "+": () => this.zoomBy(1.5), "=": () => this.zoomBy(1.5), "-": () => this.zoomBy(1 / 1.5), 0: () => this.fit(), Escape: () => this.onChoose(undefined) };
    if (actions[event.key]) event.preventDefault();
    actions[event.key]?.();
  }

  /** @param {PointerEvent} event */
  hover({ offsetX, offsetY, buttons }) {
    if (buttons) return;
    const hit = this.hit(offsetX, offsetY), node = hit && "node" in hit ? this.setting.nodes[hit.node] : undefined;
    this.canvas.style.cursor = hit ? "pointer" : "";
    this.canvas.title = node ? [node.name, node.label].filter(Boolean).join(": ") : "";
  }

  /** @param {PointerEvent} start */
  press(start) {
    if (start.button !== 0) return;
    const hit = this.hit(start.offsetX, start.offsetY), over = new AbortController();
    let last = start, moved = false;
    /** @type {(event: PointerEvent, dropped: boolean) => void} */
    const move = (event, dropped) => {
      moved ||= Math.hypot(event.clientX - start.clientX, event.clientY - start.clientY) > 4;
      if (!moved) return;
      const place = this.placeAt(event.offsetX, event.offsetY);
      if (hit && "node" in hit && this.onDrag) this.onDrag(hit.node, place.x, place.y, dropped);
      else this.pan(event.clientX - last.clientX, event.clientY - last.clientY);
      last = event;
    };
    this.canvas.setPointerCapture(start.pointerId);
    this.canvas.addEventListener("pointermove", (event) => move(event, false), over);
    this.canvas.addEventListener("pointercancel", () => {
      over.abort();
      if (moved) move(last, true);
    }, over);
    this.canvas.addEventListener("pointerup", (event) => {
      over.abort();
      move(event, true);
      if (!moved) this.onChoose(hit);
    }, over);
  }

  /**
   * @param {number} atX on the canvas
   * @param {number} atY
   * @returns {Choice | undefined} the nearest node, or else the nearest link
   */
  hit(atX, atY) {
    const { x, y, scene } = this;
    /** @type {Choice | undefined} */
    let found;
    let nearest = REACH + 2;
    for (const node of x.keys()) {
      const distance = Math.hypot(x[node] - atX, y[node] - atY);
      if (distance < nearest) [found, nearest] = [{ node }, distance];
    }
    if (found || !scene) return found;
    nearest = REACH - 3;
    for (const [a, b] of [...scene.cut, ...scene.links.map((link) => [link.from, link.to])]) {
      const dx = x[b] - x[a], dy = y[b] - y[a];
      const along = Math.min(Math.max(((atX - x[a]) * dx + (atY - y[a]) * dy) / (dx * dx + dy * dy), 0), 1);
      const distance = Math.hypot(x[a] + along * dx - atX, y[a] + along * dy - atY);
      if (distance < nearest) [found, nearest] = [{ link: [a, b] }, distance];
    }
    return found;
  }

  /** @param {Choice | undefined} chosen */
  choose(chosen) {
    this.emphasis.chosen = chosen;
    this.nodeChoice.value = chosen && "node" in chosen ? String(chosen.node) : "";
    this.draw();
  }

  /** @param {Scene} scene */
  show(scene) {
    this.scene = scene;
    this.draw();
  }

  draw() {
    const { scene, scale, canvas, centre } = this;
    if (!scene) return;
    const pen = blank(canvas), midX = canvas.clientWidth / 2, midY = (canvas.clientHeight - LEGEND) / 2;
    /** @type {(x: number, y: number) => [number, number]} */
    const onCanvas = (x, y) => [midX + (x - centre.x) * scale, midY - (y - centre.y) * scale];
    for (const node of this.x.keys()) [this.x[node], this.y[node]] = onCanvas(scene.x[node], scene.y[node]);
    const radius = Math.min(Math.max((40 * Math.sqrt(this.zoom)) / Math.sqrt(this.x.length), 1.8), 6);
    const painter = new Painter(pen, this.setting, this.x, this.y, radius);
    pen.beginPath();
    for (const [x0, y0, x1, y1] of this.setting.walls) {
      pen.moveTo(...onCanvas(x0, y0));
      pen.lineTo(...onCanvas(x1, y1));
    }
    painter.stroke("partition", 5);
    painter.paint(scene, this.emphasis, this.phase);
    if (this.setting.placed) this.ruler(painter);
    const marked = this.emphasis.marked.map((node) => this.setting.nodes[node].name).join(", ");
    canvas.ariaLabel = `The map of the network.${marked && ` Marked: ${marked}.`}`;
  }

  /** @param {Painter} painter */
  ruler(painter) {
    const { pen } = painter, metres = roundStep(50 / this.scale, 1), end = 14 + metres * this.scale;
    pen.beginPath();
    for (const [x, y] of [[14, 16], [14, 21], [end, 21], [end, 16]]) pen.lineTo(x, y);
    painter.stroke("faint", 1);
    pen.textAlign = "left";
    pen.fillStyle = colour("faint");
    pen.fillText(metres >= 1000 ? `${metres / 1000} km` : `${Number(metres.toPrecision(1))} m`, end + 6, 18);
  }
}

/**
 * @param {KeyboardEvent} event
 * @returns {boolean} that the key is for the browser or for a field, not for us
 */
export function isTyping({ target, ctrlKey, metaKey, altKey }) {
  return ctrlKey || metaKey || altKey || target instanceof HTMLSelectElement || (target instanceof HTMLInputElement && target.type !== "range");
}
