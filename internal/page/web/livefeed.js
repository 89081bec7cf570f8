// The live view's line to its lab: frames come, and acts go.

/** @import {Choice, Path} from "./scene.js" */

/**
 * @typedef {object} Lab
 * @property {import("./scene.js").Setting} setting
 * @property {[number, number][]} edges of a graph without positions
 * @property {boolean} steers it takes acts
 * @property {number} duration
 */

/** @typedef {Omit<Path, "flow">} Way */

/**
 * One moment, as internal/liveview writes it.
 * @typedef {object} Frame
 * @property {number} at
 * @property {number} sent
 * @property {number} arrived
 * @property {number[]} x
 * @property {number[]} y
 * @property {number[]} states
 * @property {number[][]} heard by sender, the nodes that hear it
 * @property {number[][]} signals likewise, in tenths of a dBm
 * @property {[number, number][]} cut each direction
 * @property {{sending: boolean, way?: Way}[]} flows without a way if it is routed at its source
 * @property {{nodes: number[], to: number[], busy: boolean}[]} loops
 */

/**
 * What comes with a frame about the chosen node or link.
 * @typedef {object} Detail
 * @property {{node: number, count: number, rows: {to: string, via: string[], reject: boolean, leads?: Way}[]}} [routes]
 * @property {[number, number]} [link] its signal there and back, even while it is down
 */

/** @typedef {{verb: "move", node: number, x: number, y: number} | {verb: "cut" | "restore", node: number, peer: number}} Act */

const token = new URLSearchParams(location.search).get("token") ?? "";
const RETRY = 2000;

export class Feed {
  /** @type {(frame: Frame, detail: Detail) => void} */
  onFrame = () => {};
  /** @type {(totals: {sent: number, arrived: number}) => void} */
  onEnd = () => {};
  onLost = () => {};
  /** @type {Choice | undefined} */
  chosen;
  /** @type {EventSource | undefined} */
  source;
  ended = false;
  retry = 0;

  constructor() {
    document.addEventListener("visibilitychange", () => this.follow(this.chosen));
  }

  /**
   * Asks anew. A page that nobody sees asks only for the end, and so costs the lab nothing.
   * @param {Choice | undefined} chosen
   */
  follow(chosen) {
    this.chosen = chosen;
    this.source?.close();
    clearTimeout(this.retry);
    if (this.ended) return;
    const query = new URLSearchParams({ token });
    const ends = !chosen ? [] : "node" in chosen ? [chosen.node] : chosen.link;
    ends.forEach((node, i) => query.set(i ? "peer" : "node", String(node)));
    if (document.hidden) query.set("idle", "");
    const source = (this.source = new EventSource(`frames?${query}`));
    source.addEventListener("frame", ({ data }) => {
      const { frame, detail } = JSON.parse(data);
      this.onFrame(frame, detail);
    });
    source.addEventListener("end", ({ data }) => {
      source.close();
      this.ended = true;
      this.onEnd(JSON.parse(data));
    });
    source.addEventListener("error", () => {
      source.close();
      this.retry = setTimeout(() => this.follow(this.chosen), RETRY);
      this.onLost();
    });
  }
}

/**
 * @param {Act} act
 * @returns {Promise<string>} why the lab did not do it, or nothing
 */
export async function perform(act) {
  try {
    const reply = await fetch(`act?${new URLSearchParams({ token })}`, { method: "POST", body: JSON.stringify(act) });
    const text = await reply.text();
    return reply.ok ? "" : text.trim() || reply.statusText;
  } catch {
    return "the lab does not answer";
  }
}
