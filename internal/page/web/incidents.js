// Failures, cuts and loops, in one shape.

import { chain } from "./words.js";

/** @import {Recording} from "./recording.js" */
/** @import {Cut, IncidentPlace, Loop} from "./results.js" */

/**
 * @typedef {object} Incident
 * @property {string} id its URL fragment
 * @property {string} cause also the name of its colour
 * @property {string} label its kind in words
 * @property {string} subject
 * @property {string} detail
 * @property {number} start
 * @property {number} end
 * @property {number} seconds
 * @property {number | null} packets
 * @property {number[]} nodes those to blame
 * @property {number} [target]
 * @property {number} [flow]
 * @property {Cut} [cut]
 * @property {Loop} [loop]
 * @property {string} [log]
 */

/**
 * @param {IncidentPlace} place
 * @returns {string} it counts from 1, in the order of summary.json
 */
export function idOf({ kind, flow = 0, index = 0 }) {
  return kind === "cut" ? `cut-${flow + 1}-${index + 1}` : `${kind}-${index + 1}`;
}

/**
 * @param {string | null} cause
 * @returns {string}
 */
export function causeInWords(cause) {
  return cause?.replace("-", " ") ?? "unknown";
}

/**
 * @param {Recording} run
 * @param {IncidentPlace} place
 * @returns {Incident}
 */
export function incidentAt(run, place) {
  const { kind, flow = 0, index = 0 } = place, id = idOf(place);
  if (kind === "failure") {
    const { time, node, message, log_tail: log } = run.summary.failures[index];
    return { id, cause: "bad", label: "Failure", subject: node || "the lab", detail: message, start: time, end: time, seconds: 0, packets: null, nodes: run.nodesNamed([node]), log };
  }
  if (kind === "loop") {
    const loop = run.summary.loops[index], { start, end, packets } = loop;
    const detail = chain([...loop.cycle, loop.cycle[0]]) + (loop.trigger ? `, after ${arrows(loop.trigger.detail)}` : "");
    const subject = `to ${loop.destination}`, target = run.numbers.get(loop.destination);
    return { id, cause: "loop", label: "Loop", subject, detail, start, end, seconds: end - start, packets, nodes: run.nodesNamed(loop.cycle), target, loop };
  }
  const cut = run.summary.flows[flow].cuts[index], { start, end, seconds } = cut, { name, to } = run.setting.flows[flow];
  return {
    id, cause: cut.cause ?? "unknown", label: `Cut: ${causeInWords(cut.cause)}`, subject: name, detail: arrows(cut.detail), start, end, seconds,
    packets: Object.values(cut.packets).reduce((sum, n) => sum + n, 0), nodes: run.nodesNamed(cut.nodes), target: to, flow, cut,
  };
}

/**
 * @param {string} text
 * @returns {string}
 */
export function arrows(text) {
  return text.replaceAll(" -> ", " → ");
}

/**
 * @param {Cut} cut
 * @returns {string} a sentence on what took its packets, if several causes did
 */
export function tollOf(cut) {
  const causes = Object.entries(cut.packets).sort((a, b) => b[1] - a[1]);
  return causes.length < 2 ? "" : ` Packets by cause: ${causes.map(([cause, packets]) => `${causeInWords(cause)} ${packets.toLocaleString("en")}`).join(", ")}.`;
}

/**
 * @param {Recording} run
 * @param {Incident} incident
 * @returns {string} a display filter for capture.pcapng, whose epoch is time zero
 */
export function filterOf(run, { loop, flow, start, end, nodes }) {
  /** @type {(slack: number) => string} */
  const during = (slack) =>
    `frame.time_epoch >= ${Math.max(Math.floor((start - slack) * 1000), 0) / 1000} && frame.time_epoch <= ${Math.ceil((end + slack) * 1000) / 1000}`;
  /** @type {(address: string) => string} */
  const family = (address) => (address.includes(":") ? "ipv6" : "ip");
  if (flow !== undefined) {
    const { from, address } = run.setting.flows[flow];
    // A datagram or an echo starts with "MBF1" and its flow's number. TCP segments need not.
    const mark = `4d:42:46:31:${flow.toString(16).padStart(8, "0").replace(/(..)(?!$)/g, "$1:")}`;
    const source = family(address) === "ip" ? ` && ip.addr == ${run.setting.nodes[from].address}` : "";
    const packets = run.summary.flows[flow].type === "tcp" ? `tcp && ${family(address)}.addr == ${address}${source}` : `frame contains ${mark}`;
    return `${packets} && ${during(0)}`;
  }
  const seenAt = nodes.length > 0 ? `frame.interface_name in {${nodes.map((node) => JSON.stringify(run.names[node])).join(", ")}} && ` : "";
  if (loop?.packets) return `${family(loop.prefix)}.dst == ${loop.prefix} && ${seenAt}${during(0)}`;
  return seenAt + during(2);
}
