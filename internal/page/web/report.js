// Brings report.html to life.

import { histogram } from "./charts.js";
import { byId, fill, unpack } from "./dom.js";
import { IncidentList } from "./incidentlist.js";
import { idOf, incidentAt } from "./incidents.js";
import { isTyping, MeshMap } from "./map.js";
import { Panel } from "./panel.js";
import { Player } from "./player.js";
import { Recording } from "./recording.js";
import { storyOf } from "./story.js";
import { Timeline } from "./timeline.js";
import { count, length } from "./words.js";

/** @import {IncidentPlace, Replay} from "./results.js" */
/** @import {Choice} from "./scene.js" */

const [results, bytes] = await Promise.all([unpack("results").json(), unpack("recording").arrayBuffer()]);
const run = new Recording(results, new Uint8Array(bytes));
const { incidents } = run.replay;
const stage = byId("replay", HTMLElement);
stage.hidden = false;
byId("no-replay", HTMLElement).hidden = true;

const map = new MeshMap(run.setting, run.bounds());
const panel = new Panel(run, seek, choose);
const timeline = new Timeline(run, seek, visit);
const list = new IncidentList(run, visit);
const player = new Player(run.summary.duration, (time, since) => {
  map.phase = performance.now() / 1000;
  map.show(run.scene(time, since));
  timeline.update(time);
  panel.update(time);
});
let current = -1; // among the incidents

/** @param {number} time */
function seek(time) {
  player.pause();
  player.seek(time);
}

/** @param {Choice | undefined} choice */
function choose(choice) {
  if (!choice) map.emphasis = { marked: [] };
  else if ("node" in choice) panel.showNode(choice.node);
  else panel.showLink(choice.link);
  map.choose(choice);
}

/** @param {IncidentPlace} place */
function show(place) {
  const incident = incidentAt(run, place), story = storyOf(run, incident), { nodes, target, flow } = incident;
  const flows = flow !== undefined ? [flow] : [...run.setting.flows.keys()].filter((each) => run.setting.flows[each].to === target);
  current = incidents.indexOf(place);
  map.emphasis = { marked: nodes, target, flows: flows.length > 0 ? flows : undefined };
  map.choose(undefined);
  panel.showIncident(incident, story);
  list.mark(incident.id);
  seek(story.view);
  map.approach(story.cast);
}

/** @param {IncidentPlace} place */
function visit(place) {
  if (location.hash !== `#${idOf(place)}`) location.hash = idOf(place);
  show(place);
  stage.scrollIntoView({ block: "nearest" });
}

/** @returns {IncidentPlace | undefined} */
function named() {
  return location.hash ? incidents.find((place) => `#${idOf(place)}` === location.hash) : undefined;
}

/** @param {IncidentPlace} place the first sight, which shows the whole network if it took no packet */
function start(place) {
  show(place);
  if (incidentAt(run, place).packets === 0) map.fit();
}

/** @returns {IncidentPlace} the worst incident, or the worst loop if only loops failed the run */
function mostTelling() {
  const missed = run.summary.expectations.filter(({ passed }) => !passed);
  const loopsFailed = missed.length > 0 && missed.every(({ key }) => key.includes("loop")) && run.summary.failures.length === 0;
  return incidents.find(({ kind }) => loopsFailed && kind === "loop") ?? incidents[0];
}

/** @param {Replay} replay */
function drawHistograms({ delays, delay_bins_in_decade: bins, hops }) {
  /** @type {(bin: number) => string} */
  const bound = (bin) => length(Number((10 ** (bin / bins - 6)).toPrecision(2)));
  const delayBars = delays.map((packets, bin) => ({ packets, name: bin ? `${bound(bin - 1)} to ${bound(bin)}` : "under 1 µs", tick: `<${bound(bin)}` }));
  const hopBars = hops.map((packets, n) => ({ packets, name: count(n, "hop"), tick: String(n) }));
  for (const [id, label, all, mostTicks] of /** @type {const} */ ([["delays", "Packets by delay", delayBars, 5], ["hops", "Packets by hop count", hopBars, 14]])) {
    const bars = all.slice(Math.max(all.findIndex((bar) => bar.packets > 0), 0)), every = Math.ceil(bars.length / mostTicks);
    fill(byId(id, HTMLElement), histogram(label, bars.map((bar, i) => (i % every ? { ...bar, tick: "" } : bar))));
  }
}

map.onChoose = choose;
addEventListener("hashchange", () => {
  const place = named();
  if (place && place !== incidents[current]) visit(place);
});
addEventListener("keydown", (event) => {
  const place = incidents[current + ({ n: 1, p: -1 }[event.key] ?? NaN)];
  if (place && !isTyping(event)) visit(place);
});
drawHistograms(run.replay);
const wanted = named();
if (wanted) visit(wanted);
else if (incidents.length > 0) start(mostTelling());
else seek(Math.min(...run.setting.flows.slice(0, 1).map(({ start, stop }) => (start + stop) / 2), run.summary.duration / 2));
document.body.dataset.ready = "true";
