// Tells an incident step by step, from the recording.

import { arrows, tollOf } from "./incidents.js";
import { chain, count, length, signal } from "./words.js";

/** @import {Incident} from "./incidents.js" */
/** @import {Recording} from "./recording.js" */
/** @import {Cut, Loop} from "./results.js" */

/**
 * @typedef {object} Step
 * @property {number} time
 * @property {string} text
 * @property {boolean} [key] it is the heart of the story
 * @property {number} [view] the time at which the map shows it best
 */

/**
 * @typedef {object} Story
 * @property {Step[]} steps
 * @property {number} view
 * @property {[number, number]} [link] that broke
 * @property {number[]} cast the nodes to keep in sight
 */

const LEAD = 8; // how many seconds before an incident its causes are looked for
const TICK = 0.001; // the recording's resolution
const MOST_ROUTE_CHANGES = 6;

/**
 * @param {Recording} run
 * @param {Incident} incident
 * @returns {Story}
 */
export function storyOf(run, incident) {
  const { cut, flow, loop, start, end, nodes, detail } = incident;
  /** @type {Story} */
  const story = cut && flow !== undefined ? cutStory(run, cut, flow)
    : loop ? loopStory(run, loop)
      : { steps: [{ time: start, text: detail, key: true }], view: start, cast: nodes };
  const scripted = run.replay.marks.filter((mark) => mark.time >= start - LEAD && mark.time <= end && (mark.node < 0 || story.cast.includes(mark.node)));
  story.steps.unshift(...scripted.slice(-4).map(({ time, text }) => ({ time, text: `Event: ${text}` })));
  story.steps.sort((a, b) => a.time - b.time);
  return story;
}

/**
 * @param {Recording} run
 * @param {Loop} loop
 * @returns {Story}
 */
function loopStory(run, loop) {
  const { trigger, start, end } = loop, cycle = run.nodesNamed(loop.cycle), blamed = run.nodesNamed(trigger?.nodes ?? []);
  /** @type {Step[]} */
  const steps = [];
  /** @type {[number, number] | undefined} */
  let link;
  if (trigger?.kind === "broken-link") {
    const [a, b] = blamed;
    link = run.isUp(a, b, trigger.time) && !run.isUp(b, a, trigger.time) ? [b, a] : [a, b];
    steps.push(...breakSteps(run, link, trigger.time));
  } else if (trigger && trigger.kind !== "route-change") {
    steps.push({ time: trigger.time, text: `${arrows(trigger.detail).replace(/^t/, "T")}.` });
  }
  const from = Math.min(trigger?.time ?? start, start - 1) - TICK, circling = circlingStep(loop);
  steps.push(...routeSteps(run, cycle, run.destinations.get(loop.prefix) ?? -1, from, end + TICK), circling);
  const lasts = end >= run.summary.duration;
  steps.push({ time: end, view: end + TICK, text: lasts ? "The run ends with the loop in place." : `The loop ends after ${length(end - start)}.` });
  return { steps, view: circling.view, link, cast: [...cycle, ...blamed] };
}

/**
 * @param {Loop} loop
 * @returns {Step & {view: number}}
 */
function circlingStep({ cycle, start, end, packets }) {
  const ring = chain([...cycle, cycle[0]]);
  const text = packets ? `${count(packets, "packet")} ${packets === 1 ? "circles" : "circle"} ${ring}.` : `The routes form the cycle ${ring}${packets === 0 ? ", which no packet meets" : ""}.`;
  return { time: start, view: start + Math.min((end - start) / 2, 0.25), text, key: true };
}

/**
 * @param {Recording} run
 * @param {Cut} cut
 * @param {number} flow
 * @returns {Story}
 */
function cutStory(run, cut, flow) {
  const { start, end } = cut, { from, to, start: flowStart, stop } = run.setting.flows[flow], blamed = run.nodesNamed(cut.nodes);
  const recovers = end < Math.min(stop, run.summary.duration), delivered = start > flowStart && wasOn(run, flow, start);
  const before = delivered ? workingPath(run, flow, start, -1) : [], after = recovers ? workingPath(run, flow, end, 1) : [];
  /** @type {(nodes: number[]) => string} */
  const way = (nodes) => (nodes.length > 0 ? `, over ${chain(nodes.map((node) => run.names[node]))}` : "");
  /** @type {Step[]} */
  const steps = [{ time: start, view: start - TICK, text: delivered ? `The last packet arrives${way(before)}.` : "The flow starts." }];

  // The first break on the last working path starts the trouble, but a later one may take more packets.
  const first = changesAlong(run, before, 0, start - 1, start + 2)[0] ?? changesAlong(run, before, 0, start - LEAD, start).at(-1);
  const broke = changesAlong(run, cut.cause === "broken-link" ? blamed : [], 0, start - LEAD, end).at(-1) ?? first;
  if (first && first.time < broke.time) steps.push(...breakSteps(run, first.link, first.time).slice(-1));
  if (broke) steps.push(...breakSteps(run, broke.link, broke.time));
  const destination = run.destinationOf(flow), prefix = run.replay.destinations[destination]?.prefix;
  const loops = run.summary.loops.filter((loop) => loop.prefix === prefix && loop.packets && loop.start <= end && loop.end >= start)
    .sort((a, b) => Number(b.cycle.join() === cut.nodes.join()) - Number(a.cycle.join() === cut.nodes.join()));
  const circling = loops.slice(0, 2).map(circlingStep);
  const view = (cut.cause === "loop" ? circling[0]?.view : undefined) ?? blamedMoment(run, cut, flow, blamed);
  steps.push({ time: Math.min(Math.max(start, broke?.time ?? 0), view), view, key: true, text: `${arrows(cut.detail).replace(/^(no|on|only|the) /, (word) => word[0].toUpperCase() + word.slice(1))}.${tollOf(cut)}` });

  const cast = [...new Set([from, to, ...blamed, ...before, ...after])];
  steps.push(...routeSteps(run, [...new Set([from, ...blamed, ...before])], destination, Math.min(start, broke?.time ?? start), end), ...circling);
  const mended = cut.packets.partition ? changesAlong(run, after, 1, start, end).at(-1) : undefined;
  if (mended) steps.push({ time: mended.time, text: `The link ${chain(mended.link.map((node) => run.names[node]))} comes up.` });
  steps.push({ time: end, text: recovers ? `Packets arrive again after ${length(cut.seconds)}${way(after)}.` : "The flow ends without a recovery." });
  return { steps, view, link: broke?.link, cast };
}

/**
 * @param {Recording} run
 * @param {number} flow
 * @param {number} time
 * @returns {boolean} that the flow had been sending before, and was not just switched on
 */
function wasOn(run, flow, time) {
  return run.sending.of(flow).within(time - TICK, time).every(({ value }) => value === 0);
}

/**
 * @param {Recording} run
 * @param {Cut} cut
 * @param {number} flow
 * @param {number[]} blamed
 * @returns {number} a time at which packets end where the cut's detail says
 */
function blamedMoment(run, { start, end }, flow, blamed) {
  const changes = run.taken.of(flow).within(start, end);
  const found = changes.findIndex(({ value }) => {
    const { nodes, missed, arrived } = run.replay.paths[value];
    return !arrived && nodes.at(-1) === blamed[0] && missed === (blamed[1] ?? -1);
  });
  const from = changes[found]?.time ?? start, until = found < 0 ? end : (changes[found + 1]?.time ?? end);
  return from + Math.min((until - from) / 2, found < 0 ? 1 : 0.5);
}

/**
 * @param {Recording} run
 * @param {number} flow
 * @param {number} time
 * @param {number} direction in which to look, if the path of that time does not work
 * @returns {number[]}
 */
function workingPath(run, flow, time, direction) {
  const changes = run.taken.of(flow).within(time - 2, time + 2).map((change) => change.time + (direction < 0 ? -TICK : 0));
  const near = direction < 0 ? changes.filter((at) => at < time).reverse() : changes.filter((at) => at > time);
  return [time, ...near].map((at) => run.path(flow, at)).find((path) => path?.arrived)?.nodes ?? [];
}

/**
 * @param {Recording} run
 * @param {number[]} path
 * @param {number} value 1 for up, 0 for down
 * @param {number} from
 * @param {number} until
 * @returns {{link: [number, number], time: number}[]} in time order, such changes of links on the path, or else against it
 */
function changesAlong(run, path, value, from, until) {
  for (const nodes of [path, path.toReversed()]) {
    const changes = nodes.slice(1).flatMap((to, i) => run.links.of(nodes[i], to).within(Math.max(from, TICK), until)
      .filter((change) => change.value === value)
      .map(({ time }) => ({ link: /** @type {[number, number]} */ ([nodes[i], to]), time })));
    if (changes.length > 0) return changes.sort((a, b) => a.time - b.time);
  }
  return [];
}

/**
 * @param {Recording} run
 * @param {[number, number]} link
 * @param {number} time of its break
 * @returns {Step[]}
 */
function breakSteps(run, [a, b], time) {
  const name = chain([run.names[a], run.names[b]]), earlier = Math.max(time - LEAD, 0);
  const first = run.signal(a, b, earlier), last = run.signal(a, b, time - TICK);
  const steps = [{ time, text: `The link ${name} breaks.` }];
  if (first - last >= 0.2) steps.unshift({ time: earlier, text: `The link ${name} fades from ${signal(first).replace(" dBm", "")} to ${signal(last)}.` });
  return steps;
}

/**
 * @param {Recording} run
 * @param {number[]} nodes
 * @param {number} destination
 * @param {number} from
 * @param {number} until
 * @returns {Step[]} the first and the last, if there are many
 */
function routeSteps(run, nodes, destination, from, until) {
  const steps = nodes.flatMap((node) => run.routes.of(node, destination).within(from, until).map(({ time, value }) => {
    const way = run.routeInWords(value);
    const deed = { "no route": "drops its route", unreachable: "calls it unreachable", direct: "now sends directly" }[way] ?? `now routes ${way}`;
    return { time, text: `${run.names[node]} ${deed}.` };
  })).sort((a, b) => a.time - b.time);
  const half = MOST_ROUTE_CHANGES / 2, more = steps.length - MOST_ROUTE_CHANGES;
  if (more > 1) steps.splice(half, more, { time: steps[half].time, text: `${more} more route changes follow.` });
  return steps;
}
