// A finished run, at any of its moments.

import { readHistories } from "./history.js";
import { layOut } from "./layout.js";
import { boundsOf } from "./map.js";
import { cycleOf, OFF, RUNNING, STOPPED } from "./scene.js";

/** @import {Series} from "./history.js" */
/** @import {Link, Path, Scene} from "./scene.js" */
/** @import {Results} from "./results.js" */

// The values of a route, as in internal/replay.
const NO_ROUTE = 0, REJECTED = 1, ON_LINK = 2, VIA_FIRST_NODE = 3;

export class Recording {
  /**
   * @param {Results} results
   * @param {Uint8Array} bytes
   */
  constructor(results, bytes) {
    const { summary, setting, replay } = results, histories = readHistories(bytes);
    /** @type {(name: string) => import("./history.js").History} */
    const part = (name) => histories[replay.parts.findIndex((p) => p.name === name)];
    this.results = results;
    this.summary = summary;
    this.setting = setting;
    this.replay = replay;
    this.positions = part("positions");
    this.signals = part("signals");
    this.off = part("off");
    this.stopped = part("stopped");
    this.sending = part("sending");
    this.taken = part("paths");
    this.links = part("links");
    this.routes = part("routes");
    this.names = setting.nodes.map((node) => node.name);
    this.numbers = new Map(this.names.map((name, number) => [name, number]));
    this.destinations = new Map(replay.destinations.map(({ prefix }, number) => [prefix, number]));
    this.pairs = this.links.all
      .filter(({ a, b }) => a < b || this.links.of(b, a).end === 0)
      .map((there) => ({ there, back: this.links.of(there.b, there.a), heard: this.signals.of(there.a, there.b), heardBack: this.signals.of(there.b, there.a) }));
    this.layout = setting.placed ? undefined : layOut(this.names.length, this.pairs.map(({ there }) => [there.a, there.b]));
  }

  /**
   * @param {string[]} names
   * @returns {number[]} of those that are nodes
   */
  nodesNamed(names) {
    return names.flatMap((name) => this.numbers.get(name) ?? []);
  }

  /** @returns {import("./map.js").Bounds} */
  bounds() {
    /** @type {(axis: number) => number[]} */
    const along = (axis) => this.positions.all.flatMap((series) =>
      (series.b === axis ? Array.from(series.points.values.subarray(series.first, series.end), (cm) => cm / 100) : []));
    return this.layout ? boundsOf(this.layout.x, this.layout.y) : boundsOf(along(0), along(1));
  }

  /**
   * @param {Series} series of signals
   * @param {number} time
   * @returns {number} in dBm, or NaN
   */
  signalOf(series, time) {
    return dBmOf(this.setting.geometric ? series.joined(time, true) : series.held(time));
  }

  /**
   * @param {number} from
   * @param {number} to
   * @param {number} time
   * @returns {number} in dBm, or NaN
   */
  signal(from, to, time) {
    return this.signalOf(this.signals.of(from, to), time);
  }

  /**
   * @param {number} from
   * @param {number} to
   * @param {number} time
   * @returns {boolean}
   */
  isUp(from, to, time) {
    return this.links.of(from, to).held(time) === 1;
  }

  /**
   * @param {number} node
   * @param {number} time
   * @returns {number}
   */
  state(node, time) {
    return this.off.of(node).held(time) ? OFF : this.stopped.of(node).held(time) ? STOPPED : RUNNING;
  }

  /**
   * @param {number} route a value in routes
   * @returns {string}
   */
  routeInWords(route) {
    const plain = { [NO_ROUTE]: "no route", [REJECTED]: "unreachable", [ON_LINK]: "direct" }[route];
    return plain ?? `via ${this.names[route - VIA_FIRST_NODE] ?? this.replay.ways[route - VIA_FIRST_NODE - this.names.length].join(" and ")}`;
  }

  /**
   * @param {number} flow
   * @returns {number} its destination's number in routes, or -1
   */
  destinationOf(flow) {
    const { address } = this.setting.flows[flow];
    return this.destinations.get(`${address}/${address.includes(":") ? 128 : 32}`) ?? -1;
  }

  /**
   * Follows the routes for one prefix, each by its first next hop.
   * @param {number} from
   * @param {number} destination
   * @param {number} time
   * @returns {Omit<Path, "flow">}
   */
  follow(from, destination, time) {
    const target = this.replay.destinations[destination]?.node ?? -1, nodes = [from];
    for (let node = from; node !== target && cycleOf(nodes).length === 0; nodes.push(node)) {
      const route = this.routes.of(node, destination).held(time), way = this.replay.ways[route - VIA_FIRST_NODE - this.names.length];
      const next = route === ON_LINK ? target : way ? (this.numbers.get(way[0]) ?? -1) : route - VIA_FIRST_NODE;
      if (next < 0 || !this.isUp(node, next, time)) return { nodes, missed: Math.max(next, -1), arrived: false };
      node = next;
    }
    return { nodes, missed: -1, arrived: nodes.at(-1) === target };
  }

  /**
   * @param {number} flow
   * @param {number} time
   * @returns {Omit<Path, "flow"> | undefined} of the last packet sent, or without frames that of the routes
   */
  path(flow, time) {
    if (this.results.analysed_frames) return this.replay.paths[this.taken.of(flow).held(time)];
    const destination = this.destinationOf(flow);
    return destination < 0 || this.routes.all.length === 0 ? undefined : this.follow(this.setting.flows[flow].from, destination, time);
  }

  /**
   * @param {number} time
   * @param {number} [since] loops from then on are shown too, so that playing misses none
   * @returns {Scene}
   */
  scene(time, since = time) {
    /** @type {(axis: number) => number[]} */
    const along = (axis) => this.names.map((_, node) => this.positions.of(node, axis).joined(time) / 100);
    /** @type {Path[]} */
    const paths = [];
    for (const sending of this.sending.all) {
      const flow = sending.a, path = sending.held(time) ? this.path(flow, time) : undefined;
      if (path) paths.push({ ...path, flow, idle: path.arrived && this.summary.flows[flow].cuts.some((cut) => cut.start < time && time < cut.end) });
    }
    // One cycle often catches many destinations.
    const cycles = new Map(this.summary.loops.filter((loop) => loop.start <= time && loop.end >= since).map((loop) => [`${loop.cycle} ${loop.packets === 0}`, loop]));
    const loops = [...cycles.values()].map((loop) => ({ nodes: this.nodesNamed(loop.cycle), busy: loop.packets !== 0 }));
    const states = this.names.map((_, node) => this.state(node, time));
    return { ...(this.layout ?? { x: along(0), y: along(1) }), states, links: this.linksAt(time), cut: [], paths, loops };
  }

  /**
   * @param {number} time
   * @returns {Link[]}
   */
  linksAt(time) {
    const links = [];
    for (const { there, back, heard, heardBack } of this.pairs) {
      const up = there.held(time), upBack = back.held(time);
      if (!up && !upBack) continue;
      const dBm = up ? this.signalOf(heard, time) : Infinity, dBmBack = upBack ? this.signalOf(heardBack, time) : Infinity;
      const oneWay = up !== upBack;
      links.push(!up || dBmBack < dBm ? { from: there.b, to: there.a, oneWay, dBm: dBmBack } : { from: there.a, to: there.b, oneWay, dBm });
    }
    return links;
  }
}

/**
 * @param {number} value in signals
 * @returns {number} NaN for no signal
 */
export function dBmOf(value) {
  return value === 0 ? NaN : value / 10 - 1000;
}
