// The panel beside the live map: the flows, a node, or a link. It has the acts too, for the keyboard.

import { signalChart } from "./charts.js";
import { button, byId, fill, html, swatch, table } from "./dom.js";
import { dBmOf, heard, isCut, RECENT } from "./livemoment.js";
import { cycleOf, OFF, STOPPED } from "./scene.js";
import { flowColour } from "./theme.js";
import { chain, count, signal } from "./words.js";

/** @import {Child} from "./dom.js" */
/** @import {Act, Detail, Frame, Lab, Way} from "./livefeed.js" */
/** @import {Recent} from "./livemoment.js" */
/** @import {Choice} from "./scene.js" */

const TABS = /** @type {const} */ (["Flows", "Node", "Link"]);
const MOST_ROWS = 100;

export class LivePanel {
  /** @type {typeof TABS[number]} */
  tab = "Flows";
  /** @type {Choice | undefined} */
  chosen;
  /** @type {{frame: Frame, detail: Detail} | undefined} */
  latest;
  steers = false;
  element = byId("panel", HTMLElement);

  /**
   * @param {Lab} lab
   * @param {Recent} recent
   * @param {(choice: Choice) => void} choose
   * @param {(act: Act) => void} act
   */
  constructor(lab, recent, choose, act) {
    this.setting = lab.setting;
    this.names = lab.setting.nodes.map((node) => node.name);
    this.recent = recent;
    this.choose = choose;
    this.act = act;
    this.buttons = TABS.map((tab) => Object.assign(button("", () => this.open(tab), tab), { role: "tab" }));
    fill(byId("tabs", HTMLElement), ...this.buttons);
    this.open("Flows");
  }

  /** @param {Choice | undefined} chosen */
  show(chosen) {
    const focused = this.element.contains(document.activeElement);
    this.chosen = chosen;
    if (this.latest) this.latest.detail = {};
    this.open(!chosen ? "Flows" : "node" in chosen ? "Node" : "Link");
    if (focused) this.element.querySelector("button")?.focus();
  }

  /** @param {typeof TABS[number]} tab */
  open(tab) {
    this.tab = tab;
    for (const each of this.buttons) each.ariaSelected = String(each.textContent === tab);
    fill(this.element);
    this.draw();
  }

  draw() {
    if (!this.latest) return;
    const { chosen, tab, latest: { frame, detail } } = this;
    /** @type {Child[]} */
    let content = [html("p", { class: "faint" }, tab === "Node" ? "Click a node to see its neighbours and routes." : "Choose a link, on the map or among a node's neighbours, to see its signal.")];
    if (tab === "Flows") content = [...this.loops(frame), ...this.flows(frame)];
    else if (tab === "Node" && chosen && "node" in chosen) content = this.node(chosen.node, frame, detail);
    else if (tab === "Link" && chosen && "link" in chosen) content = this.link(chosen.link, frame, detail);
    mend(this.element, html("div", {}, ...content));
  }

  /**
   * @param {number[]} nodes
   * @returns {string}
   */
  chain(nodes) {
    return chain(nodes.map((node) => this.names[node]));
  }

  /**
   * @param {Frame} frame
   * @returns {Child[]}
   */
  loops({ loops }) {
    return [...loops.slice(0, MOST_ROWS).map(({ nodes, to }) => html("div", {},
      html("h3", {}, swatch("loop"), `Loop ${this.chain([...nodes, nodes[0]])}`),
      html("p", { class: "faint" }, `in the routes to ${to.length > 5 ? count(to.length, "node") : to.map((node) => this.names[node]).join(", ")}`))),
    others(loops.length, "loop")];
  }

  /**
   * @param {Frame} frame
   * @returns {Child[]}
   */
  flows({ flows }) {
    if (flows.length === 0) return [html("p", { class: "faint" }, "The scenario has no flows. Choose a node to see where its routes lead.")];
    const listed = [...flows.entries()];
    if (flows.length > MOST_ROWS) listed.sort(([, a], [, b]) => Number(b.sending) - Number(a.sending));
    return [
      ...listed.slice(0, MOST_ROWS).map(([flow, { sending, way }]) => html("div", {},
        html("h3", {}, swatch(flowColour(flow)), this.setting.flows[flow].name, !sending && html("span", { class: "note" }, " not sending")),
        !way ? html("p", { class: "faint" }, "Routed at its source, so the nodes' routes hold no path. The report has those that its packets took.")
          : html("p", { class: "faint" }, way.nodes.length > 1 && `${this.chain(way.nodes)}: `, this.outcome(way, sending)))),
      others(flows.length, "flow"),
      html("p", { class: "note" }, "Paths follow the nodes' routes as they are now."),
    ];
  }

  /**
   * @param {Way} way
   * @param {boolean} matters
   * @returns {Child}
   */
  outcome({ nodes, missed, arrived }, matters) {
    if (arrived) return `there in ${count(nodes.length - 1, "hop")}`;
    const last = this.names[nodes[nodes.length - 1]];
    return html("span", { class: matters ? "bad" : "" },
      cycleOf(nodes).length > 0 ? "into a loop" : missed >= 0 ? `no link from ${last} to ${this.names[missed]}` : `no route at ${last}`);
  }

  /**
   * @param {number} node
   * @param {Frame} frame
   * @param {Detail} detail
   * @returns {Child[]}
   */
  node(node, frame, { routes }) {
    const { name, label, address } = this.setting.nodes[node];
    const place = this.setting.placed && `at ${frame.x[node].toFixed(1)}, ${frame.y[node].toFixed(1)} m`;
    /** @type {(from: number, to: number) => string} */
    const hears = (from, to) => {
      const dBm = heard(frame, from, to);
      return dBm !== undefined ? signal(dBm) : isCut(frame, from, to) ? "cut" : "no";
    };
    const near = [...this.names.keys()].filter((other) => hears(node, other) !== "no" || hears(other, node) !== "no");
    const neighbours = near.filter((other) => (heard(frame, node, other) ?? heard(frame, other, node)) !== undefined);
    return [
      html("div", {}, html("h3", {}, name), html("p", { class: "note" }, [address, label, place].filter(Boolean).join(" · "))),
      this.steers && this.setting.geometric && this.mover(node, frame),
      html("div", {},
        frame.states[node] === OFF && html("p", { class: "bad" }, "Its radio is off."),
        frame.states[node] === STOPPED && html("p", { class: "bad" }, "Its routing process is stopped."),
        html("h3", {}, count(neighbours.length, "neighbour"))),
      near.length > 0 && table(["node", "from it", "to it", ""], near.map((other) => [
        keyed(`look ${other}`, button("plain", () => this.choose({ link: [node, other] }), this.names[other])),
        hears(other, node), hears(node, other), this.cutter("plain", [node, other], frame)])),
      routes && html("h3", {}, count(routes.count, "route")),
      routes && routes.count > 0 && table(["to", "next hop", "leads"], routes.rows.map(({ to, via, reject, leads }) =>
        [to, reject ? "unreachable" : via.join(" and ") || "direct", leads && this.outcome(leads, true)])),
      routes && routes.count > routes.rows.length && html("p", { class: "note" }, `events.jsonl has the other ${routes.count - routes.rows.length}.`),
    ];
  }

  /**
   * @param {number} node
   * @param {Frame} frame
   * @returns {Element}
   */
  mover(node, frame) {
    // A field follows its value attribute, and so the node, unless it has the focus or was typed in.
    const [x, y] = /** @type {const} */ (["x", "y"]).map((name) => html("input", { type: "number", step: "any", required: "", name, value: frame[name][node] }));
    const form = html("form", { class: "row" }, html("label", {}, "x ", x), html("label", {}, "y ", y), html("button", {}, "Move"));
    form.addEventListener("submit", (event) => {
      event.preventDefault();
      this.act({ verb: "move", node, x: x.valueAsNumber, y: y.valueAsNumber });
      for (const field of [x, y]) field.defaultValue = field.value;
      form.reset();
    });
    return keyed(`move ${node}`, form);
  }

  /**
   * @param {string} style
   * @param {[number, number]} link
   * @param {Frame} frame
   * @returns {Child}
   */
  cutter(style, link, frame) {
    const word = toggle(frame, link).verb === "cut" ? "Cut" : "Restore";
    const made = button(style, () => this.act(toggle(this.latest?.frame ?? frame, link)), word);
    made.ariaLabel = `${word} the link of ${this.names[link[0]]} and ${this.names[link[1]]}`;
    return this.steers && keyed(`cut ${link}`, made);
  }

  /**
   * @param {[number, number]} link
   * @param {Frame} frame
   * @param {Detail} detail
   * @returns {Child[]}
   */
  link([a, b], frame, detail) {
    /** @type {(from: number, to: number) => import("./charts.js").Trace} */
    const trace = (from, to) => ({ name: this.chain([from, to]), points: this.recent.trace(from, to), sensitivity: this.setting.nodes[to].sensitivity_dbm });
    const chart = signalChart([trace(a, b), trace(b, a)], Math.max(frame.at - RECENT, 0), Math.max(frame.at, RECENT));
    chart.update(frame.at);
    return [
      html("div", { class: "row", style: "justify-content: space-between" }, html("h3", {}, `${this.names[a]} and ${this.names[b]}`), this.cutter("", [a, b], frame)),
      chart.element,
      table(["direction", "link", "signal"], [[a, b], [b, a]].map(([from, to], i) => {
        const dBm = heard(frame, from, to);
        return [this.chain([from, to]), dBm !== undefined ? "up" : isCut(frame, from, to) ? "cut" : "down", signal(dBm ?? dBmOf(detail.link?.[i]))];
      })),
    ];
  }
}

/**
 * @param {Frame} frame
 * @param {[number, number]} link
 * @returns {Act} that cuts it, or restores it if either direction is cut
 */
export function toggle(frame, [node, peer]) {
  return { verb: isCut(frame, node, peer) || isCut(frame, peer, node) ? "restore" : "cut", node, peer };
}

/**
 * @param {number} all
 * @param {string} thing
 * @returns {Child}
 */
function others(all, thing) {
  return all > MOST_ROWS && html("p", { class: "note" }, `The map has ${count(all - MOST_ROWS, `more ${thing}`)}.`);
}

/**
 * @param {string} key the same for elements whose listeners do the same
 * @param {HTMLElement} element
 * @returns {HTMLElement}
 */
function keyed(key, element) {
  element.dataset.key = key;
  return element;
}

/**
 * @param {Node | undefined} node
 * @returns {string} what must agree for one node to stand in for another: a row goes by its first key
 */
function identity(node) {
  const keyHolder = node instanceof HTMLTableRowElement ? node.querySelector("[data-key]") : node;
  return `${node?.nodeName} ${keyHolder instanceof HTMLElement ? (keyHolder.dataset.key ?? "") : ""}`;
}

/**
 * Makes an element's content that of a model, in place, so that the focus and a click outlast a frame.
 * @param {Node} shown
 * @param {Node} model
 */
function mend(shown, model) {
  const wanted = [...model.childNodes], identities = new Set(wanted.map(identity));
  for (const old of [...shown.childNodes]) if (!identities.has(identity(old))) old.remove();
  wanted.forEach((node, i) => {
    const old = shown.childNodes[i];
    if (identity(old) !== identity(node)) return void shown.insertBefore(node, old ?? null);
    if (old.isEqualNode(node) || (old instanceof HTMLInputElement && old === document.activeElement)) return;
    if (!(old instanceof Element && node instanceof Element)) return void (old.nodeValue = node.nodeValue);
    for (const name of old.getAttributeNames()) if (!node.hasAttribute(name)) old.removeAttribute(name);
    for (const { name, value } of node.attributes) if (old.getAttribute(name) !== value) old.setAttribute(name, value);
    mend(old, node);
  });
  while (shown.childNodes.length > wanted.length) shown.lastChild?.remove();
}
