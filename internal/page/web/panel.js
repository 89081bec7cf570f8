// The panel beside the map: an incident's story, a node, or a link.

import { signalChart } from "./charts.js";
import { button, byId, fill, html, swatch, table } from "./dom.js";
import { filterOf } from "./incidents.js";
import { dBmOf } from "./recording.js";
import { cycleOf, OFF, STOPPED } from "./scene.js";
import { chain, count, length, moment, signal } from "./words.js";

/** @import {Child} from "./dom.js" */
/** @import {Incident} from "./incidents.js" */
/** @import {Recording} from "./recording.js" */
/** @import {Choice} from "./scene.js" */
/** @import {Story} from "./story.js" */

/** @typedef {{content: Child[], update?: (time: number) => void}} View */
/** @typedef {"Incident" | "Node" | "Link"} Tab */

const MOST_ROUTES = 300;

export class Panel {
  /** @type {Record<Tab, View>} */
  views = {
    Incident: hint("No loop, no cut and no failure."),
    Node: hint("Click a node to see its neighbours and routes."),
    Link: hint("Click a link to see its signal over time."),
  };
  /** @type {Tab} */
  tab = "Incident";
  time = 0;

  /**
   * @param {Recording} run
   * @param {(time: number) => void} seek
   * @param {(choice: Choice) => void} choose
   */
  constructor(run, seek, choose) {
    this.run = run;
    this.seek = seek;
    this.choose = choose;
    this.buttons = /** @type {Tab[]} */ (Object.keys(this.views)).map((tab) => Object.assign(button("", () => this.open(tab), tab), { role: "tab" }));
    fill(byId("tabs", HTMLElement), ...this.buttons);
    this.open("Incident");
  }

  /**
   * @param {Tab} tab
   * @param {View} [view]
   */
  open(tab, view = this.views[tab]) {
    this.tab = tab;
    this.views[tab] = view;
    for (const each of this.buttons) each.ariaSelected = String(each.textContent === tab);
    const panel = byId("panel", HTMLElement);
    fill(panel, ...view.content);
    panel.scrollTop = 0;
    view.update?.(this.time);
  }

  /** @param {number} time */
  update(time) {
    this.time = time;
    this.views[this.tab].update?.(time);
  }

  /**
   * @param {Incident} incident
   * @param {Story} story
   */
  showIncident(incident, { steps, link }) {
    const { run } = this, { start, end, seconds, packets } = incident;
    const items = steps.map(({ time, view = time, text, key }) =>
      html("li", { class: key ? "key" : "" }, button("", () => this.seek(view), html("time", {}, moment(time)), html("span", {}, text))));
    const chart = link && this.chart(link, Math.max(steps[0].time - 1, 0), Math.min(end + 3, start + 15, run.summary.duration));
    const facts = end > start ? [`${moment(start)} to ${moment(end)}`, length(seconds)] : [moment(start)];
    if (packets) facts.push(count(packets, "packet"));
    this.open("Incident", {
      content: [
        html("div", {}, html("h3", {}, swatch(incident.cause), `${incident.label}${incident.cut ? "," : ""} ${incident.subject}`), html("p", { class: "note" }, facts.join(" · "))),
        html("ol", { class: "story" }, ...items),
        incident.log && html("pre", {}, incident.log),
        chart?.element,
        run.results.has_capture && filterBox(filterOf(run, incident)),
      ],
      update: (time) => {
        items.forEach((item, i) => item.classList.toggle("past", steps[i].time <= time + 0.001));
        chart?.update(time);
      },
    });
  }

  /** @param {number} node */
  showNode(node) {
    const { name, label, address } = this.run.setting.nodes[node], changing = html("div", { class: "stack", style: "padding: 0" });
    let last = 0, timer = 0;
    this.open("Node", {
      content: [html("div", {}, html("h3", {}, name), html("p", { class: "note" }, [address, label].filter(Boolean).join(" · "))), changing],
      // Tables of hundreds of rows would slow the replay, so they follow it a few times a second.
      update: () => {
        const redo = () => {
          last = performance.now();
          fill(changing, ...this.nodeTables(node, this.time));
        };
        clearTimeout(timer);
        if (performance.now() - last > 400) redo();
        else timer = setTimeout(redo, 80);
      },
    });
  }

  /**
   * @param {number} node
   * @param {number} time
   * @returns {Child[]}
   */
  nodeTables(node, time) {
    const { run } = this, state = run.state(node, time);
    /** @type {(from: number, to: number) => string} */
    const heard = (from, to) => (run.isUp(from, to, time) ? signal(run.signal(from, to, time)) : "no");
    const neighbours = [...run.names.keys()].filter((other) => run.isUp(node, other, time) || run.isUp(other, node, time));
    const routes = run.routes.allOf(node).filter((series) => series.held(time) !== 0);
    const partial = run.replay.parts.some((part) => part.name === "routes" && part.partial);
    return [
      state === OFF && html("p", { class: "bad" }, "Its radio is off."),
      state === STOPPED && html("p", { class: "bad" }, "Its routing process is stopped."),
      html("h3", {}, `${count(neighbours.length, "neighbour")} at ${moment(time)}`),
      neighbours.length > 0 && table(["node", "from it", "to it"], neighbours.map((other) =>
        [button("plain", () => this.choose({ link: [node, other] }), run.names[other]), heard(other, node), heard(node, other)])),
      html("h3", {}, partial ? "Routes, to the worst incidents' destinations only" : count(routes.length, "route")),
      routes.length > 0 && table(["to", "next hop", "leads"], routes.slice(0, MOST_ROUTES).map((series) => {
        const { prefix, node: owner } = run.replay.destinations[series.b];
        const to = owner < 0 ? prefix : run.names[owner] + (prefix.includes(":") ? " (IPv6)" : "");
        return [to, run.routeInWords(series.held(time)), owner >= 0 && this.outcome(run.follow(node, series.b, time))];
      })),
      routes.length > MOST_ROUTES && html("p", { class: "note" }, `events.jsonl has the other ${routes.length - MOST_ROUTES}.`),
    ];
  }

  /**
   * @param {{nodes: number[], missed: number, arrived: boolean}} path
   * @returns {Child}
   */
  outcome({ nodes, missed, arrived }) {
    if (arrived) return `there in ${count(nodes.length - 1, "hop")}`;
    const last = this.run.names[nodes[nodes.length - 1]];
    return html("span", { class: "bad" }, cycleOf(nodes).length > 0 ? "into a loop" : missed >= 0 ? `to a broken link at ${last}` : `only to ${last}`);
  }

  /** @param {[number, number]} link */
  showLink(link) {
    const { run } = this, chart = this.chart(link, 0, run.summary.duration), now = html("div", {});
    const directions = [link, link.toReversed()];
    const changes = directions
      .flatMap(([a, b]) => run.links.of(a, b).within(0.001, Infinity).map(({ time, value }) => ({ time, text: `${chain([run.names[a], run.names[b]])} ${value ? "comes up" : "breaks"}` })))
      .sort((a, b) => a.time - b.time);
    this.open("Link", {
      content: [
        html("h3", {}, `${run.names[link[0]]} and ${run.names[link[1]]}`), chart.element, now,
        html("ol", { class: "story" }, ...changes.slice(0, 100).map(({ time, text }) =>
          html("li", {}, button("", () => this.seek(time), html("time", {}, moment(time)), html("span", {}, text))))),
        changes.length > 100 && html("p", { class: "note" }, `events.jsonl has the other ${changes.length - 100}.`),
      ],
      update: (time) => {
        chart.update(time);
        fill(now, table([`at ${moment(time)}`, "link", "signal"], directions.map(([a, b]) =>
          [chain([run.names[a], run.names[b]]), run.isUp(a, b, time) ? "up" : "down", signal(run.signal(a, b, time))])));
      },
    });
  }

  /**
   * @param {[number, number]} link
   * @param {number} from
   * @param {number} until
   * @returns {ReturnType<typeof signalChart>}
   */
  chart([a, b], from, until) {
    const { run } = this;
    /** @type {(sender: number, listener: number) => import("./charts.js").Trace} */
    const trace = (sender, listener) => {
      /** @type {[number, number][]} */
      const points = [[from, run.signal(sender, listener, from)]];
      for (const { time, value, before } of run.signals.of(sender, listener).within(from, until)) {
        if (!run.setting.geometric) points.push([time, dBmOf(before)]);
        points.push([time, dBmOf(value)]);
      }
      points.push([until, run.signal(sender, listener, until)]);
      return { name: chain([run.names[sender], run.names[listener]]), points, sensitivity: run.setting.nodes[listener].sensitivity_dbm };
    };
    return signalChart([trace(a, b), trace(b, a)], from, until);
  }
}

/**
 * @param {string} text
 * @returns {View}
 */
function hint(text) {
  return { content: [html("p", { class: "faint" }, text)] };
}

/**
 * @param {string} filter
 * @returns {Element}
 */
function filterBox(filter) {
  const text = html("pre", { id: "filter" }, filter);
  const copy = button("plain", () => {
    getSelection()?.selectAllChildren(text); // for where the clipboard is closed to pages
    navigator.clipboard?.writeText(filter).then(() => (copy.textContent = "Copied"), () => {});
  }, "Copy");
  return html("div", {}, html("p", { class: "note" }, "Wireshark filter for capture.pcapng · ", copy), text);
}
