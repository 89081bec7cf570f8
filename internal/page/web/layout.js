// Places the nodes of a graph so that distances on the map follow hop counts: stress minimisation by
// stochastic gradient descent (Zheng, Pawar and Goodman, 2018). The same graph gives the same picture.

/** @typedef {{x: Float64Array, y: Float64Array}} Places */

const ROUNDS = 30;
const TERMS = 120000;

/**
 * @param {number} nodes
 * @param {[number, number][]} edges
 * @returns {Places} in hops
 */
export function layOut(nodes, edges) {
  /** @type {number[][]} */
  const neighbours = Array.from({ length: nodes }, () => []);
  for (const [a, b] of edges) {
    neighbours[a].push(b);
    neighbours[b].push(a);
  }
  let seed = 1;
  const random = () => (seed = (seed * 48271) % 2147483647) / 2147483647;
  const places = { x: Float64Array.from(neighbours, random), y: Float64Array.from(neighbours, random) };
  const parts = [];
  const hops = new Int32Array(nodes).fill(-1);
  const placed = new Uint8Array(nodes);
  for (let node = 0; node < nodes; node++) {
    if (placed[node]) continue;
    const part = search(neighbours, node, hops, Infinity);
    for (const member of part) [placed[member], hops[member]] = [1, -1];
    relax(termsOf(part, neighbours, hops, random, (TERMS * part.length) / nodes), places, random);
    parts.push(lay(part, places));
  }
  shelve(parts, places);
  return places;
}

/**
 * @param {number[][]} neighbours
 * @param {number} start
 * @param {Int32Array} hops -1 for all; the caller resets those found
 * @param {number} most
 * @returns {number[]} the nearest nodes first
 */
function search(neighbours, start, hops, most) {
  const found = [start];
  hops[start] = 0;
  for (const node of found) {
    for (const next of neighbours[node]) {
      if (hops[next] >= 0) continue;
      if (found.length >= most) return found;
      hops[next] = hops[node] + 1;
      found.push(next);
    }
  }
  return found;
}

/**
 * A small graph has a term for every pair. A large one has those to near nodes and to some pivots.
 * @param {number[]} part
 * @param {number[][]} neighbours
 * @param {Int32Array} hops
 * @param {() => number} random
 * @param {number} budget
 * @returns {[number, number, number][]} two nodes and their distance
 */
function termsOf(part, neighbours, hops, random, budget) {
  /** @type {[number, number, number][]} */
  const terms = [];
  const each = Math.max(budget / part.length, 16);
  for (const node of part) {
    const isPivot = part.length <= each || random() * part.length < each / 2;
    for (const other of search(neighbours, node, hops, isPivot ? Infinity : each / 2)) {
      if (other !== node) terms.push([node, other, hops[other]]);
      hops[other] = -1;
    }
  }
  return terms;
}

/**
 * @param {[number, number, number][]} terms
 * @param {Places} places
 * @param {() => number} random
 */
function relax(terms, { x, y }, random) {
  for (let i = terms.length - 1; i > 0; i--) {
    const j = Math.floor(random() * (i + 1));
    [terms[i], terms[j]] = [terms[j], terms[i]];
  }
  const flat = Int32Array.from(terms.flat());
  const first = terms.reduce((most, term) => Math.max(most, term[2]), 1) ** 2;
  for (let round = 0; round < ROUNDS; round++) {
    const rate = first * (0.03 / first) ** (round / (ROUNDS - 1));
    for (let i = 0; i < flat.length; i += 3) {
      const a = flat[i], b = flat[i + 1], wanted = flat[i + 2];
      const dx = x[a] - x[b], dy = y[a] - y[b];
      const distance = Math.sqrt(dx * dx + dy * dy) || 1e-9;
      const share = (Math.min(rate / (wanted * wanted), 1) * (distance - wanted)) / (2 * distance);
      x[a] -= share * dx;
      y[a] -= share * dy;
      x[b] += share * dx;
      y[b] += share * dy;
    }
  }
}

/** @typedef {{nodes: number[], width: number, height: number}} Part */

/**
 * Turns a part's long side level, with its first node to the left and its corner at the origin.
 * @param {number[]} nodes
 * @param {Places} places
 * @returns {Part}
 */
function lay(nodes, { x, y }) {
  /** @type {(value: (node: number) => number) => number} */
  const mean = (value) => nodes.reduce((sum, node) => sum + value(node), 0) / nodes.length;
  const cx = mean((n) => x[n]), cy = mean((n) => y[n]);
  const angle = Math.atan2(2 * mean((n) => (x[n] - cx) * (y[n] - cy)), mean((n) => (x[n] - cx) ** 2 - (y[n] - cy) ** 2)) / 2;
  const side = (x[nodes[0]] - cx) * Math.cos(angle) + (y[nodes[0]] - cy) * Math.sin(angle) > 0 ? -1 : 1;
  const cos = side * Math.cos(angle), sin = side * Math.sin(angle);
  let left = Infinity, bottom = Infinity, width = 0, height = 0;
  for (const n of nodes) {
    [x[n], y[n]] = [x[n] * cos + y[n] * sin, y[n] * cos - x[n] * sin];
    [left, bottom] = [Math.min(left, x[n]), Math.min(bottom, y[n])];
  }
  for (const n of nodes) [width, height] = [Math.max(width, (x[n] -= left)), Math.max(height, (y[n] -= bottom))];
  return { nodes, width, height };
}

/**
 * Sets the parts in rows, the largest first.
 * @param {Part[]} parts
 * @param {Places} places
 */
function shelve(parts, { x, y }) {
  const rowWidth = Math.sqrt(2 * parts.reduce((area, part) => area + (part.width + 1) * (part.height + 1), 0));
  let left = 0, top = 0, rowHeight = 0;
  for (const part of parts.sort((a, b) => b.nodes.length - a.nodes.length)) {
    if (left > 0 && left + part.width > rowWidth) [left, top, rowHeight] = [0, top - rowHeight - 1, 0];
    for (const node of part.nodes) [x[node], y[node]] = [x[node] + left, y[node] + top - part.height];
    [left, rowHeight] = [left + part.width + 1, Math.max(rowHeight, part.height)];
  }
}
