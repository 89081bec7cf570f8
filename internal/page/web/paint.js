// Draws a scene.

import { cycleOf, OFF, STOPPED } from "./scene.js";
import { colour, flowColour } from "./theme.js";

/** @import {Choice, Link, Path, Scene, Setting} from "./scene.js" */

/**
 * What to draw attention to.
 * @typedef {object} Emphasis
 * @property {Choice} [chosen]
 * @property {number[]} marked nodes
 * @property {number} [target] the node that packets are bound for
 * @property {number[]} [flows] the others fade
 */

// A link's shade tells by how many dB its signal is above the listener's sensitivity.
const MARGINS = [1, 2.5, 5, 10, Infinity];
const SHADES = [0.15, 0.24, 0.33, 0.42, 0.52];
// Above this many links, only hairlines are fast enough without a graphics card.
const CROWD = 500;

export class Painter {
  /**
   * @param {CanvasRenderingContext2D} pen
   * @param {Setting} setting
   * @param {Float64Array} x the nodes' places on the canvas
   * @param {Float64Array} y
   * @param {number} radius of a node
   */
  constructor(pen, setting, x, y, radius) {
    this.pen = pen;
    this.setting = setting;
    this.x = x;
    this.y = y;
    this.radius = radius;
  }

  /**
   * @param {Scene} scene
   * @param {Emphasis} emphasis
   * @param {number} phase rises with time, and moves the dashes of a loop
   */
  paint(scene, emphasis, phase) {
    const { chosen } = emphasis;
    this.links(scene.links);
    this.pen.lineCap = this.pen.lineJoin = "round";
    for (const [a, b] of scene.cut) {
      this.line(a, b, "bad", 1.5, [3, 5]);
      this.cross((this.x[a] + this.x[b]) / 2, (this.y[a] + this.y[b]) / 2, "bad");
    }
    if (chosen && "link" in chosen) this.faded(0.3, () => this.line(chosen.link[0], chosen.link[1], "accent", 10));
    /** @type {(path: Path) => boolean} */
    const stressed = (path) => emphasis.flows?.includes(path.flow) ?? true;
    for (const path of scene.paths) if (!stressed(path)) this.faded(0.35, () => this.path(path));
    for (const path of scene.paths) if (stressed(path)) this.path(path);
    for (const loop of scene.loops) this.loop(loop.nodes, loop.busy, phase);
    const looping = new Set(scene.loops.flatMap((loop) => (loop.busy ? loop.nodes : [])));
    this.nodes(scene, emphasis, looping);
    const first = [...(chosen ? ("node" in chosen ? [chosen.node] : chosen.link) : []), ...emphasis.marked];
    if (emphasis.target !== undefined) first.push(emphasis.target);
    this.names(new Set([...first, ...looping]), scene);
  }

  /**
   * @param {number} opacity
   * @param {() => void} draw
   */
  faded(opacity, draw) {
    const before = this.pen.globalAlpha;
    this.pen.globalAlpha *= opacity;
    draw();
    this.pen.globalAlpha = before;
  }

  /**
   * @param {string} shade
   * @param {number} width
   * @param {number[]} [dashes]
   */
  stroke(shade, width, dashes = []) {
    this.pen.strokeStyle = colour(shade);
    this.pen.lineWidth = width;
    this.pen.setLineDash(dashes);
    this.pen.stroke();
  }

  /**
   * @param {number} a
   * @param {number} b
   * @param {string} shade
   * @param {number} width
   * @param {number[]} [dashes]
   */
  line(a, b, shade, width, dashes) {
    this.pen.beginPath();
    this.pen.moveTo(this.x[a], this.y[a]);
    this.pen.lineTo(this.x[b], this.y[b]);
    this.stroke(shade, width, dashes);
  }

  /**
   * @param {number} x of the tip
   * @param {number} y
   * @param {number} angle
   * @param {number} size
   * @param {string} shade
   */
  arrowhead(x, y, angle, size, shade) {
    const { pen } = this;
    pen.beginPath();
    pen.moveTo(x, y);
    for (const side of [-0.42, 0.42]) pen.lineTo(x - size * Math.cos(angle + side), y - size * Math.sin(angle + side));
    pen.fillStyle = colour(shade);
    pen.fill();
  }

  /**
   * @param {number} x
   * @param {number} y
   * @param {string} shade
   */
  cross(x, y, shade) {
    const { pen } = this;
    pen.beginPath();
    for (const side of [-5, 5]) {
      pen.moveTo(x - 5, y - side);
      pen.lineTo(x + 5, y + side);
    }
    this.stroke("sunken", 7);
    this.stroke(shade, 3);
  }

  /** @param {Link[]} links */
  links(links) {
    const { pen, x, y } = this;
    const crowded = links.length > CROWD;
    /** @type {Link[][]} */
    const byShade = SHADES.map(() => []);
    for (const link of links) {
      const margin = link.dBm - this.setting.nodes[link.to].sensitivity_dbm;
      byShade[Number.isNaN(margin) ? 2 : MARGINS.findIndex((bound) => margin < bound)].push(link);
    }
    byShade.forEach((alike, shade) => this.faded(SHADES[shade] * (crowded ? 0.42 : 1), () => {
      pen.beginPath();
      for (const { from, to } of alike) {
        pen.moveTo(x[from], y[from]);
        pen.lineTo(x[to], y[to]);
      }
      this.stroke("link", crowded ? 1 / devicePixelRatio : 1 + shade / 8);
    }));
    this.faded(0.7, () => {
      for (const { from, to, oneWay } of links) {
        if (!oneWay) continue;
        const dx = x[to] - x[from], dy = y[to] - y[from];
        this.arrowhead(x[from] + 0.68 * dx, y[from] + 0.68 * dy, Math.atan2(dy, dx), crowded ? 5 : 9, "link");
      }
    });
  }

  /**
   * Each hop lies a little to its right, so that flows on one link stay apart.
   * @param {Path} path
   */
  path({ flow, nodes, missed, arrived, idle }) {
    const { pen, x, y, radius } = this;
    const shade = flowColour(flow), aside = radius * (0.3 + 0.45 * (flow % 3)), width = Math.min(radius * 0.75, 2.75);
    const cycle = cycleOf(nodes);
    const way = missed < 0 ? nodes.slice(0, nodes.length - cycle.length) : [...nodes, missed];
    for (let hop = 1; hop < way.length; hop++) {
      const a = way[hop - 1], b = way[hop], fails = missed >= 0 && hop === way.length - 1;
      const angle = Math.atan2(y[b] - y[a], x[b] - x[a]);
      const startX = x[a] - aside * Math.sin(angle), startY = y[a] + aside * Math.cos(angle);
      const dx = x[b] - x[a], dy = y[b] - y[a];
      pen.beginPath();
      pen.moveTo(startX, startY);
      pen.lineTo(startX + dx, startY + dy);
      this.stroke(shade, width, fails || idle ? [2, 6] : []);
      if (fails) this.cross(startX + dx / 2, startY + dy / 2, shade);
      else if (Math.hypot(dx, dy) > 28) this.arrowhead(startX + 0.58 * dx, startY + 0.58 * dy, angle, 4 * width, shade);
    }
    const last = nodes[nodes.length - 1];
    if (!arrived && missed < 0 && cycle.length === 0) this.cross(x[last] + radius + 6, y[last] - radius - 6, shade);
  }

  /**
   * Each hop bends to its left, so that two nodes make a ring too.
   * @param {number[]} nodes
   * @param {boolean} busy
   * @param {number} phase
   */
  loop(nodes, busy, phase) {
    const { pen, x, y } = this;
    const ring = new Path2D();
    const hops = nodes.map((a, i) => {
      const b = nodes[(i + 1) % nodes.length], angle = Math.atan2(y[b] - y[a], x[b] - x[a]);
      const bend = Math.max(Math.hypot(x[b] - x[a], y[b] - y[a]) * 0.2, 10);
      const midX = (x[a] + x[b]) / 2, midY = (y[a] + y[b]) / 2, outX = bend * Math.sin(angle), outY = -bend * Math.cos(angle);
      ring.moveTo(x[a], y[a]);
      ring.quadraticCurveTo(midX + 2 * outX, midY + 2 * outY, x[b], y[b]);
      return { angle, tipX: midX + outX + 7 * Math.cos(angle), tipY: midY + outY + 7 * Math.sin(angle) };
    });
    pen.strokeStyle = colour("loop");
    pen.setLineDash([]);
    pen.lineWidth = 13;
    if (busy) this.faded(0.2, () => pen.stroke(ring));
    pen.lineWidth = busy ? 3.5 : 1.5;
    pen.setLineDash(busy ? [10, 7] : []);
    pen.lineDashOffset = -40 * phase;
    pen.stroke(ring);
    pen.lineDashOffset = 0;
    for (const hop of hops) this.arrowhead(hop.tipX, hop.tipY, hop.angle, busy ? 16 : 9, "loop");
  }

  /**
   * @param {number} node
   * @param {number} radius
   */
  circle(node, radius) {
    this.pen.beginPath();
    this.pen.arc(this.x[node], this.y[node], radius, 0, 2 * Math.PI);
  }

  /**
   * @param {Scene} scene
   * @param {Emphasis} emphasis
   * @param {Set<number>} looping
   */
  nodes(scene, { chosen, marked, target }, looping) {
    const { pen, radius } = this;
    for (let node = 0; node < this.x.length; node++) {
      const state = scene.states[node];
      this.circle(node, radius);
      pen.fillStyle = colour(looping.has(node) ? "loop" : state === STOPPED ? "card" : marked.includes(node) || node === target ? "ink" : "link");
      this.faded(state === OFF ? 0.2 : 1, () => pen.fill());
      if (state === STOPPED) this.stroke("bad", 2);
    }
    for (const node of marked) {
      this.circle(node, radius + 4.5);
      this.stroke("loop", 2.5);
    }
    if (target !== undefined) {
      pen.beginPath();
      pen.rect(this.x[target] - radius - 5, this.y[target] - radius - 5, 2 * radius + 10, 2 * radius + 10);
      this.stroke("ink", 1.5);
    }
    if (chosen && "node" in chosen) {
      this.circle(chosen.node, radius + 8);
      this.stroke("accent", 3);
    }
  }

  /**
   * Names the important nodes, and as many others as there is room for.
   * @param {Set<number>} important
   * @param {Scene} scene
   */
  names(important, scene) {
    const { pen, x, y } = this;
    const width = pen.canvas.clientWidth, height = pen.canvas.clientHeight;
    const visible = [...x.keys()].filter((n) => x[n] > 0 && x[n] < width && y[n] > 0 && y[n] < height && scene.states[n] !== OFF);
    const ends = scene.paths.slice(0, 20).flatMap(({ flow }) => [this.setting.flows[flow].from, this.setting.flows[flow].to]);
    const plain = pen.font;
    /** @type {{x: number, y: number, half: number}[]} */
    const written = [];
    pen.textAlign = "center";
    pen.strokeStyle = colour("sunken");
    pen.lineWidth = 4;
    pen.setLineDash([]);
    for (const node of new Set([...[...important].slice(0, 30), ...ends, ...(visible.length <= 80 ? visible : [])])) {
      const name = this.setting.nodes[node].name, bold = important.has(node);
      pen.font = bold ? `bold ${plain}` : plain;
      const half = pen.measureText(name).width / 2 + 2, away = this.radius + (bold ? 14 : 10);
      const free = [y[node] + away, y[node] - away].filter((at) =>
        written.every((other) => Math.abs(other.y - at) > 13 || Math.abs(other.x - x[node]) > other.half + half));
      const top = free.find((at) => visible.every((n) => n === node || Math.abs(y[n] - at) > 12 || Math.abs(x[n] - x[node]) > half + 8)) ?? free[0];
      if (top === undefined) continue;
      written.push({ x: x[node], y: top, half });
      pen.fillStyle = colour(bold ? "ink" : "faint");
      pen.strokeText(name, x[node], top);
      pen.fillText(name, x[node], top);
    }
    pen.font = plain;
  }
}
