// The types of what report.html holds. They mirror analysis.Summary and replay.Recording, as far as the page reads them.

/**
 * @typedef {object} Summary
 * @property {number} duration
 * @property {{key: string, passed: boolean}[]} expectations
 * @property {{time: number, node: string, message: string, log_tail: string}[]} failures
 * @property {{type: string, cuts: Cut[]}[]} flows
 * @property {Loop[]} loops
 */

/**
 * @typedef {object} Cut
 * @property {number} start
 * @property {number} end
 * @property {number} seconds
 * @property {string | null} cause
 * @property {string} detail
 * @property {string[]} nodes
 * @property {Record<string, number>} packets
 */

/**
 * @typedef {object} Loop
 * @property {string} destination
 * @property {string} prefix
 * @property {string[]} cycle
 * @property {number} start
 * @property {number} end
 * @property {number | null} packets
 * @property {boolean} in_tables
 * @property {{kind: string, time: number, nodes: string[], detail: string} | null} trigger
 */

/** @typedef {{kind: "failure" | "cut" | "loop", flow?: number, index?: number}} IncidentPlace in the summary */

/**
 * @typedef {object} Replay
 * @property {IncidentPlace[]} incidents worst first
 * @property {{time: number, node: number, text: string}[]} marks
 * @property {{prefix: string, node: number}[]} destinations
 * @property {string[][]} ways
 * @property {Record<number, {nodes: number[], missed: number, arrived: boolean}>} paths
 * @property {{width_ms: number, counts: number[][]}} arrivals
 * @property {number[]} delays
 * @property {number} delay_bins_in_decade
 * @property {number[]} hops
 * @property {{name: string, partial: boolean}[]} parts
 */

/**
 * @typedef {object} Results
 * @property {Summary} summary
 * @property {import("./scene.js").Setting} setting
 * @property {Replay} replay
 * @property {boolean} analysed_frames
 * @property {boolean} has_capture
 */

export {};
