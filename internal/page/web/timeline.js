// The timeline: scripted events, loops, and a row for each flow.

import { blank, byId, html } from "./dom.js";
import { causeInWords, incidentAt } from "./incidents.js";
import { colour, flowColour, onThemeChange } from "./theme.js";
import { moment, ticks } from "./words.js";

/** @import {Recording} from "./recording.js" */
/** @import {IncidentPlace} from "./results.js" */

const ROW = 20, AXIS = 16, GUTTER = 210, MOST_ROWS = 9;

/** @typedef {{name: string, kind: "events" | "loops" | "flow", flow: number}} Row */

export class Timeline {
  box = byId("timeline", HTMLElement);
  canvas = html("canvas", { role: "img", "aria-label": "Arrivals, cuts, loops and events over time" });
  scroller = html("div", { class: "rows" });
  cursor = html("div", { class: "cursor" });
  time = 0;
  width = 0;

  /**
   * @param {Recording} run
   * @param {(time: number) => void} seek
   * @param {(place: IncidentPlace) => void} open
   */
  constructor(run, seek, open) {
    this.run = run;
    /** @type {Row[]} */
    this.rows = run.setting.flows.map(({ name }, flow) => ({ name, kind: "flow", flow }));
    if (run.summary.loops.length > 0) this.rows.unshift({ name: "loops", kind: "loops", flow: -1 });
    if (run.replay.marks.length > 0) this.rows.unshift({ name: "events", kind: "events", flow: -1 });
    this.box.style.height = `${Math.min(this.rows.length, MOST_ROWS) * ROW + AXIS}px`;
    this.scroller.append(html("div", { style: `height: ${this.rows.length * ROW + AXIS}px` }));
    this.box.append(this.canvas, this.scroller, this.cursor);
    this.scroller.addEventListener("scroll", () => this.draw());
    this.canvas.addEventListener("wheel", (event) => {
      const before = this.scroller.scrollTop;
      this.scroller.scrollTop += event.deltaY;
      if (this.scroller.scrollTop !== before) event.preventDefault();
    }, { passive: false });
    this.canvas.addEventListener("pointerdown", (event) => {
      if (event.button !== 0 || event.offsetX < GUTTER) return;
      const { place } = this.hit(event);
      if (place) return open(place);
      this.canvas.setPointerCapture(event.pointerId);
      seek(this.timeAt(event.offsetX));
    });
    this.canvas.addEventListener("pointermove", (event) => {
      if (this.canvas.hasPointerCapture(event.pointerId)) seek(this.timeAt(event.offsetX));
      else this.canvas.title = this.hit(event).title;
    });
    new ResizeObserver(() => this.draw()).observe(this.canvas);
    onThemeChange(() => this.draw());
  }

  /**
   * @param {number} time
   * @returns {number}
   */
  x(time) {
    return GUTTER + (time / (this.run.summary.duration || 1)) * (this.width - GUTTER);
  }

  /**
   * @param {number} x
   * @returns {number}
   */
  timeAt(x) {
    return ((x - GUTTER) / (this.width - GUTTER)) * this.run.summary.duration;
  }

  /**
   * @param {PointerEvent} event
   * @returns {{title: string, place?: IncidentPlace}}
   */
  hit({ offsetX, offsetY }) {
    const { run } = this, row = offsetY < this.canvas.clientHeight - AXIS ? this.rows[Math.floor((offsetY + this.scroller.scrollTop) / ROW)] : undefined;
    /** @type {(start: number, end: number) => boolean} */
    const near = (start, end) => this.x(start) - 3 <= offsetX && offsetX <= this.x(end) + 3;
    if (!row || offsetX < GUTTER) return { title: row?.name ?? "" };
    if (row.kind === "events") return { title: run.replay.marks.filter(({ time }) => near(time, time)).slice(0, 8).map(({ time, text }) => `${moment(time)}: ${text}`).join("\n") };
    const place = run.replay.incidents.find(({ kind, flow = 0, index = 0 }) => {
      const span = row.kind === "loops" ? kind === "loop" && run.summary.loops[index] : kind === "cut" && flow === row.flow && run.summary.flows[flow].cuts[index];
      return span && near(span.start, span.end);
    });
    const incident = place && incidentAt(run, place);
    return { title: incident ? `${incident.label}: ${incident.detail}` : moment(this.timeAt(offsetX)), place };
  }

  /** @param {number} time */
  update(time) {
    this.time = time;
    this.cursor.style.transform = `translateX(${this.x(time)}px)`;
  }

  draw() {
    const pen = blank(this.canvas), bottom = this.canvas.clientHeight - AXIS, scrolled = this.scroller.scrollTop;
    this.width = this.canvas.clientWidth;
    for (const time of ticks(0, this.run.summary.duration, Math.max((this.width - GUTTER) / 70, 1))) {
      pen.fillStyle = colour("line");
      pen.fillRect(Math.floor(this.x(time)), 0, 1, bottom);
      pen.fillStyle = colour("faint");
      pen.textAlign = this.x(time) > this.width - 20 ? "right" : "center";
      pen.fillText(`${time} s`, this.x(time), bottom + AXIS / 2 + 2);
    }
    pen.rect(0, 0, this.width, bottom);
    pen.clip();
    pen.textAlign = "left";
    for (let i = Math.floor(scrolled / ROW); i < this.rows.length && i * ROW - scrolled < bottom; i++) {
      const { name, kind, flow } = this.rows[i];
      pen.save();
      pen.translate(0, i * ROW - scrolled);
      pen.fillStyle = colour(kind === "flow" ? "ink" : "faint");
      pen.fillText(name.length > 32 ? `${name.slice(0, 31)}…` : name, 20, ROW / 2, GUTTER - 28);
      if (kind === "events") this.drawEvents(pen);
      else if (kind === "loops") this.drawLoops(pen);
      else this.drawFlow(pen, flow);
      pen.restore();
    }
    this.update(this.time);
  }

  /** @param {CanvasRenderingContext2D} pen */
  drawEvents(pen) {
    pen.fillStyle = colour("ink");
    for (const x of new Set(this.run.replay.marks.map(({ time }) => Math.round(this.x(time))))) {
      pen.beginPath();
      for (const [dx, y] of [[-5, 5], [5, 5], [0, ROW - 5]]) pen.lineTo(x + dx, y);
      pen.fill();
    }
  }

  /**
   * A loop that no packet met is a low mark.
   * @param {CanvasRenderingContext2D} pen
   */
  drawLoops(pen) {
    pen.fillStyle = colour("loop");
    for (const { start, end, packets } of this.run.summary.loops) {
      const top = packets === 0 ? ROW - 7 : 3;
      pen.fillRect(this.x(start), top, Math.max(this.x(end) - this.x(start), 2), ROW - 3 - top);
    }
  }

  /**
   * @param {CanvasRenderingContext2D} pen
   * @param {number} flow
   */
  drawFlow(pen, flow) {
    const { width_ms: width, counts } = this.run.replay.arrivals, most = Math.max(...counts[flow]);
    pen.fillStyle = colour(flowColour(flow));
    pen.fillRect(0, ROW / 2 - 2, 14, 4);
    pen.beginPath();
    counts[flow].forEach((arrivals, bin) => {
      const left = this.x((bin * width) / 1000), height = arrivals && 2 + (arrivals / most) * (ROW - 11);
      pen.rect(left, ROW - 4 - height, this.x(((bin + 1) * width) / 1000) - left, height);
    });
    pen.globalAlpha = 0.45;
    pen.fill();
    pen.globalAlpha = 1;
    for (const { start, end, cause } of this.run.summary.flows[flow].cuts) {
      const left = this.x(start), length = Math.max(this.x(end) - left, 3), words = causeInWords(cause);
      pen.fillStyle = colour(cause ?? "unknown");
      pen.beginPath();
      pen.roundRect(left, 2, length, ROW - 4, 3);
      pen.fill();
      pen.fillStyle = cause === "broken-link" ? "#000" : colour("card");
      const shown = [words, words[0].toUpperCase()].find((text) => pen.measureText(text).width + 6 < length);
      if (shown) pen.fillText(shown, left + Math.min((length - pen.measureText(shown).width) / 2, 6), ROW / 2 + 0.5);
    }
  }
}
