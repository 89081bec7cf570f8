// Brings the live view to life.

import { byId, html, unpack } from "./dom.js";
import { layOut } from "./layout.js";
import { Drag } from "./livedrag.js";
import { Feed, perform } from "./livefeed.js";
import { Recent, sceneOf } from "./livemoment.js";
import { LivePanel, toggle } from "./livepanel.js";
import { boundsOf, MeshMap } from "./map.js";

/** @import {Act, Frame, Lab} from "./livefeed.js" */
/** @import {Bounds} from "./map.js" */
/** @import {Choice} from "./scene.js" */

/** @type {Lab} */
const lab = await unpack("lab").json();
const { setting } = lab;
const layout = setting.placed ? undefined : layOut(setting.nodes.length, lab.edges);
const map = new MeshMap(setting, boundsOf(layout?.x ?? [0], layout?.y ?? [0]));
const feed = new Feed(), recent = new Recent(), drag = new Drag(act);
const panel = new LivePanel(lab, recent, choose, act);
let drawing = 0, shifted = false, justDragged = false;

/**
 * @param {string} id
 * @param {string | number} value
 */
function write(id, value) {
  const element = byId(id, HTMLElement), text = value.toLocaleString("en");
  if (element.textContent !== text) element.textContent = text;
}

/**
 * @param {Act} wanted
 * @returns {Promise<boolean>} that the lab did it
 */
async function act(wanted) {
  const refusal = await perform(wanted), { name } = setting.nodes[wanted.node];
  const done = wanted.verb === "move" ? `Moved ${name} to ${wanted.x}, ${wanted.y} m.`
    : `${wanted.verb === "cut" ? "Cut" : "Restored"} the link of ${name} and ${setting.nodes[wanted.peer].name}.`;
  write("answer", refusal ? `Not done: ${refusal}` : done);
  byId("answer", HTMLElement).className = refusal ? "bad" : "";
  return !refusal;
}

/** @param {Choice | undefined} choice */
function choose(choice) {
  map.choose(choice);
  panel.show(choice);
  feed.follow(choice);
}

/**
 * @param {number} node
 * @param {number} x
 * @param {number} y
 * @param {boolean} dropped
 */
function dragged(node, x, y, dropped) {
  const { chosen } = panel, steps = 10 ** Math.min(Math.max(Math.ceil(Math.log10(map.scale)), 0), 2); // to the metre, or the pixel
  if (!chosen || !("node" in chosen ? [chosen.node] : chosen.link).includes(node)) choose({ node });
  drag.to({ verb: "move", node, x: Math.round(x * steps) / steps, y: Math.round(y * steps) / steps }, dropped);
  justDragged = true;
  drawing ||= requestAnimationFrame(draw);
}

/**
 * @param {"LIVE" | "ENDED" | "NO ANSWER"} state
 * @param {string} [reason] why it is not live
 */
function setState(state, reason = "") {
  write("state", state);
  write("ending-reason", reason);
  byId("state", HTMLElement).className = `verdict ${{ LIVE: "good", ENDED: "", "NO ANSWER": "doubt" }[state]}`;
  byId("ending", HTMLElement).hidden = !reason;
  panel.steers = lab.steers && !reason;
  map.onDrag = panel.steers && setting.geometric ? dragged : undefined;
  if (lab.steers) byId("acts", HTMLElement).hidden = !panel.steers;
  if (reason) panel.draw();
}

/**
 * Starts with room to drag a node away, and then grows with the nodes. A view that the user has
 * changed stays as it is, and so does one in which a node was just dropped.
 * @param {Frame} frame
 */
function keepInView({ x, y }) {
  const now = boundsOf(x, y), old = map.bounds, first = !map.scene, { scale } = map;
  const size = Math.max(now.right - now.left, now.top - now.bottom), room = !first ? 0 : size === 0 ? 100 : map.onDrag ? size / 8 : 0;
  /** @type {Bounds} */
  const { left, right, bottom, top } = first ? now : boundsOf([now.left, now.right, old.left, old.right], [now.bottom, now.top, old.bottom, old.top]);
  const untouched = map.zoom === 1 && map.centre.x === (old.left + old.right) / 2 && map.centre.y === (old.bottom + old.top) / 2;
  map.bounds = { left: left - room, right: right + room, bottom: bottom - room, top: top + room };
  if (first || (untouched && !justDragged)) [map.zoom, map.centre] = [1, { x: (left + right) / 2, y: (bottom + top) / 2 }];
  else map.zoom = scale / map.scaleFor(map.bounds);
  justDragged = false;
}

function draw() {
  drawing = 0;
  if (!panel.latest) return;
  const { frame } = panel.latest, scene = sceneOf(lab, frame);
  if (!layout && !drag.held) keepInView(frame);
  map.phase = performance.now() / 1000;
  map.show({ ...scene, ...(layout ?? drag.over(frame)) });
  panel.draw();
  write("links", scene.links.length);
  write("loops", frame.loops.length);
  byId("loops", HTMLElement).className = frame.loops.length > 0 ? "bad" : "";
  document.body.dataset.ready = "true";
}

/** @param {{sent: number, arrived: number}} totals */
function writeTotals({ sent, arrived }) {
  write("sent", sent);
  write("arrived", arrived);
}

/** @type {Feed["onFrame"]} */
feed.onFrame = (frame, detail) => {
  const { chosen } = panel;
  panel.latest = { frame, detail };
  recent.add(frame, detail, chosen && "link" in chosen ? chosen.link : undefined);
  setState("LIVE");
  write("clock", `${(lab.steers ? frame.at : Math.min(frame.at, lab.duration)).toFixed(1)} s`);
  writeTotals(frame);
  drawing ||= requestAnimationFrame(draw);
};
/** @type {Feed["onEnd"]} */
feed.onEnd = (totals) => {
  writeTotals(totals);
  setState("ENDED", "The lab has ended.");
};
feed.onLost = () => setState("NO ANSWER", "The lab does not answer, and may have ended.");
map.canvas.addEventListener("pointerdown", (event) => (shifted = event.shiftKey));
/** @type {MeshMap["onChoose"]} */
map.onChoose = (choice) => {
  if (choice && "link" in choice && panel.steers && panel.latest && !shifted) act(toggle(panel.latest.frame, choice.link));
  choose(choice);
};
document.querySelector(".map .legend")?.append(html("li", {}, html("i", { class: "key-lost key-cut" }, "×"), "cut link"));
feed.follow(undefined);
