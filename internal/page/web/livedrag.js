// Dragging a node in the live view. The map follows the pointer, and the lab a few times a second.

/** @import {Act} from "./livefeed.js" */

const PAUSE = 200; // in ms between moves, each of which is an event in the results
const LONGEST_ECHO = 3000;

/** @typedef {{verb: "move", node: number, x: number, y: number}} Move */

export class Drag {
  /**
   * Where the node is shown, until the lab has it there too.
   * @type {Move | undefined}
   */
  held;
  /**
   * By node, the newest move that the lab has not had.
   * @type {Map<number, Move>}
   */
  waiting = new Map();
  sending = false;
  droppedAt = Infinity;

  /** @param {(act: Act) => Promise<boolean>} act */
  constructor(act) {
    this.act = act;
  }

  /**
   * @param {Move} move
   * @param {boolean} dropped
   */
  async to(move, dropped) {
    const { held } = this;
    this.droppedAt = dropped ? performance.now() : Infinity;
    if (held?.node === move.node && held.x === move.x && held.y === move.y) return;
    this.waiting.set(move.node, (this.held = move));
    if (this.sending) return;
    this.sending = true;
    for (const [node, next] of this.waiting) {
      this.waiting.delete(node);
      if (!(await this.act(next)) && this.held === next) this.held = undefined;
      await new Promise((resume) => setTimeout(resume, PAUSE));
    }
    this.sending = false;
  }

  /**
   * @param {{x: number[], y: number[]}} places as the lab has them
   * @returns {{x: number[], y: number[]}} as the map shows them
   */
  over({ x, y }) {
    const { held } = this, since = performance.now() - this.droppedAt;
    if (held && since >= 0 && !this.sending && (since > LONGEST_ECHO || (x[held.node] === held.x && y[held.node] === held.y))) this.held = undefined;
    return held ? { x: x.with(held.node, held.x), y: y.with(held.node, held.y) } : { x, y };
  }
}
