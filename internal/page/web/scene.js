// What the map shows. The report takes it from its recording, and the live view from the lab.

/**
 * What does not change. report.Setting in Go writes it.
 * @typedef {object} Setting
 * @property {{name: string, label?: string, address: string, sensitivity_dbm: number}[]} nodes
 * @property {{from: number, to: number, name: string, address: string, start: number, stop: number}[]} flows
 * @property {boolean} geometric positions decide the links
 * @property {boolean} placed the nodes have positions, in metres
 * @property {[number, number, number, number][]} walls
 */

/**
 * One moment.
 * @typedef {object} Scene
 * @property {ArrayLike<number>} x
 * @property {ArrayLike<number>} y upwards
 * @property {ArrayLike<number>} states RUNNING, STOPPED or OFF
 * @property {Link[]} links each pair once
 * @property {[number, number][]} cut pairs that a user has cut
 * @property {Path[]} paths
 * @property {{nodes: number[], busy: boolean}[]} loops busy if packets go round
 */

/** @typedef {{from: number, to: number, oneWay: boolean, dBm: number}} Link of two directions, the weaker */

/**
 * @typedef {object} Path
 * @property {number} flow
 * @property {number[]} nodes it ends at the first node that stands twice
 * @property {number} missed the next hop that packets do not reach, or -1
 * @property {boolean} arrived
 * @property {boolean} [idle] it is the last known path of a flow that is cut
 */

/** @typedef {{node: number} | {link: [number, number]}} Choice */

export const RUNNING = 0;
export const STOPPED = 1; // its routing process
export const OFF = 2; // its radio

/**
 * @param {number[]} nodes of a path
 * @returns {number[]} the cycle in which it ends, or none
 */
export function cycleOf(nodes) {
  return nodes.slice(nodes.indexOf(nodes[nodes.length - 1]), -1);
}
