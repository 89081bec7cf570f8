// Small SVG charts.

import { html, svg, swatch } from "./dom.js";
import { count, ticks } from "./words.js";

/**
 * @param {number} width
 * @param {number} height
 * @param {string} label
 * @param {...Node} parts
 * @returns {SVGElement}
 */
function chart(width, height, label, ...parts) {
  return svg("svg", { class: "chart", viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": label }, ...parts);
}

/**
 * @param {number[]} values
 * @param {(value: number) => number} y
 * @param {number} left
 * @param {number} right
 * @returns {Node[]}
 */
function gridLines(values, y, left, right) {
  return values.flatMap((value) => [
    svg("line", { class: "grid", x1: left, x2: right, y1: y(value), y2: y(value) }),
    svg("text", { x: left - 5, y: y(value) + 4, "text-anchor": "end" }, value.toLocaleString("en").replace("-", "−")),
  ]);
}

/**
 * @param {string} label
 * @param {{packets: number, name: string, tick?: string}[]} bars
 * @returns {Element}
 */
export function histogram(label, bars) {
  if (bars.length === 0) return html("p", { class: "faint" }, "Nothing to measure.");
  const width = 400, height = 150, left = 52, bottom = height - 20;
  const most = Math.max(...bars.map((bar) => bar.packets)), each = Math.min((width - left - 12) / bars.length, 56);
  /** @type {(packets: number) => number} */
  const y = (packets) => bottom - (packets / most) * (bottom - 8);
  return chart(width, height, label, ...gridLines(ticks(0, most, Math.min(most, 4)), y, left, width), ...bars.flatMap((bar, i) => {
    const top = Math.min(y(bar.packets), bar.packets ? bottom - 1 : bottom);
    return [
      svg("rect", { class: "bar", x: left + (i + 0.08) * each, width: 0.84 * each, y: top, height: bottom - top, "data-packets": bar.packets },
        svg("title", {}, `${bar.name}: ${count(bar.packets, "packet")}`)),
      svg("text", { x: left + (i + 0.5) * each, y: height - 5, "text-anchor": "middle" }, bar.tick),
    ];
  }));
}

/**
 * One direction of a link.
 * @typedef {object} Trace
 * @property {string} name
 * @property {[number, number][]} points time and dBm; NaN lifts the pen
 * @property {number} sensitivity of its listener
 */

/**
 * @param {[Trace, Trace]} traces
 * @param {number} from
 * @param {number} until
 * @returns {{element: Element, update: (time: number) => void}}
 */
export function signalChart(traces, from, until) {
  const width = 340, height = 120, left = 40, right = width - 20, bottom = height - 18;
  let low = Infinity, high = -Infinity;
  for (const [, dBm] of traces.flatMap((trace) => trace.points)) if (!Number.isNaN(dBm)) [low, high] = [Math.min(low, dBm), Math.max(high, dBm)];
  if (low > high || until <= from) return { element: html("p", { class: "faint" }, "No signal was measured."), update: () => {} };
  const thresholds = traces.map((trace) => trace.sensitivity).filter((dBm) => dBm > low - 15 && dBm < high + 15);
  [low, high] = [Math.min(low, ...thresholds) - 0.5, Math.max(high, ...thresholds) + 0.5];
  /** @type {(time: number) => number} */
  const x = (time) => left + ((time - from) / (until - from)) * (right - left);
  /** @type {(dBm: number) => number} */
  const y = (dBm) => bottom - ((dBm - low) / (high - low)) * (bottom - 6);
  const now = svg("line", { class: "now", y1: 2, y2: bottom });
  const lines = traces.map(({ points }, i) => svg("path", {
    class: i ? "back" : "there",
    d: points.map(([time, dBm], n) => (Number.isNaN(dBm) ? "" : `${n && !Number.isNaN(points[n - 1][1]) ? "L" : "M"}${x(time).toFixed(1)},${y(dBm).toFixed(1)}`)).join(""),
  }));
  const picture = chart(width, height, "Signal strength in dBm over time",
    ...gridLines(ticks(low, high, 4), y, left, right),
    ...ticks(from, until, 5).map((time) => svg("text", { x: x(time), y: height - 4, "text-anchor": "middle" }, `${time} s`)),
    ...thresholds.map((dBm) => svg("line", { class: "threshold", x1: left, x2: right, y1: y(dBm), y2: y(dBm) })), ...lines, now);
  const legend = html("ul", { class: "legend" },
    html("li", {}, swatch("flow-0"), traces[0].name), html("li", {}, swatch("broken-link"), traces[1].name),
    html("li", {}, thresholds.length > 0 ? "dBm; dotted: sensitivity" : "dBm"));
  return {
    element: html("figure", {}, picture, legend),
    update: (time) => {
      for (const end of ["x1", "x2"]) now.setAttribute(end, String(time < from || time > until ? -9 : x(time)));
    },
  };
}
