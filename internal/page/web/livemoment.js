// Reads a frame of the live view, and keeps the recent signals.

/** @import {Detail, Frame, Lab} from "./livefeed.js" */
/** @import {Link, Path, Scene} from "./scene.js" */

const NO_SIGNAL = -32768;
export const RECENT = 30; // seconds
const MOST_KEPT = 3e6; // signals; a big lab keeps fewer frames
const LONGEST_GAP = 5;

/**
 * @param {number | undefined} tenths
 * @returns {number} NaN for no signal
 */
export function dBmOf(tenths) {
  return tenths === undefined || tenths === NO_SIGNAL ? NaN : tenths / 10;
}

/**
 * @param {Frame} frame
 * @param {number} from
 * @param {number} to
 * @returns {number | undefined} in dBm, if that link is up
 */
export function heard(frame, from, to) {
  const place = frame.heard[from].indexOf(to);
  return place < 0 ? undefined : dBmOf(frame.signals[from][place]);
}

/**
 * @param {Frame} frame
 * @param {number} from
 * @param {number} to
 * @returns {boolean}
 */
export function isCut(frame, from, to) {
  return frame.cut.some(([a, b]) => a === from && b === to);
}

/**
 * @param {Frame} frame
 * @returns {Link[]}
 */
function linksOf(frame) {
  /** @type {Map<number, Link>} */
  const pairs = new Map();
  frame.heard.forEach((listeners, from) => listeners.forEach((to, i) => {
    const key = Math.min(from, to) * frame.heard.length + Math.max(from, to), back = pairs.get(key), dBm = dBmOf(frame.signals[from][i]);
    pairs.set(key, back && back.dBm <= dBm ? { ...back, oneWay: false } : { from, to, dBm, oneWay: !back });
  }));
  return [...pairs.values()];
}

/**
 * Once the scenario's flows are over, the way that they would take stays, dotted.
 * @param {Lab} lab
 * @param {Frame} frame
 * @returns {Scene}
 */
export function sceneOf(lab, frame) {
  const over = lab.steers && frame.at > lab.duration;
  /** @type {Path[]} */
  const paths = frame.flows.flatMap(({ sending, way }, flow) => (way && (sending || (over && way.arrived)) ? [{ ...way, flow, idle: !sending }] : []));
  const cut = frame.cut.filter(([a, b]) => a < b || !isCut(frame, b, a));
  return { x: frame.x, y: frame.y, states: frame.states, links: linksOf(frame), cut, paths, loops: frame.loops };
}

/** The frames of the last seconds, so that a link has a past as soon as it is chosen. */
export class Recent {
  /** @type {{frame: Frame, link?: [number, number], signals?: [number, number]}[]} */
  kept = [];

  /**
   * @param {Frame} frame
   * @param {Detail} detail
   * @param {[number, number] | undefined} link the chosen one
   */
  add(frame, detail, link) {
    const size = frame.heard.reduce((sum, listeners) => sum + listeners.length + 10, 0);
    this.kept = this.kept.filter((old) => old.frame.at > frame.at - RECENT);
    if (frame.at - (this.kept.at(-1)?.frame.at ?? -Infinity) >= (RECENT * size) / MOST_KEPT) this.kept.push({ frame, link, signals: detail.link });
  }

  /**
   * @param {number} from
   * @param {number} to
   * @returns {[number, number][]} time and dBm, with NaN where nothing is known
   */
  trace(from, to) {
    /** @type {[number, number][]} */
    const points = [];
    for (const { frame, link, signals } of this.kept) {
      if (frame.at - (points.at(-1)?.[0] ?? frame.at) > LONGEST_GAP) points.push([frame.at, NaN]);
      const asked = link?.includes(from) && link.includes(to) ? signals?.[link.indexOf(from)] : undefined;
      points.push([frame.at, heard(frame, from, to) ?? dBmOf(asked)]);
    }
    return points;
  }
}
