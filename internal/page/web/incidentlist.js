// The table of incidents, worst first. It shows a page at a time, since a run may have thousands.

import { byId, fill, html, swatch } from "./dom.js";
import { incidentAt } from "./incidents.js";
import { count, length, moment } from "./words.js";

/** @import {Recording} from "./recording.js" */
/** @import {IncidentPlace} from "./results.js" */

const PAGE = 50;

export class IncidentList {
  body = byId("incident-rows", HTMLTableSectionElement);
  more = byId("more-incidents", HTMLButtonElement);
  search = byId("incident-search", HTMLInputElement);
  /** @type {IncidentPlace[]} */
  places = [];
  current = "";

  /**
   * @param {Recording} run
   * @param {(place: IncidentPlace) => void} open
   */
  constructor(run, open) {
    this.run = run;
    this.open = open;
    this.more.addEventListener("click", () => this.extend());
    this.search.addEventListener("input", () => this.restart());
    byId("incidents", HTMLElement).hidden = run.replay.incidents.length === 0;
    this.restart();
  }

  restart() {
    const words = this.search.value.toLowerCase().split(/\s+/).filter(Boolean), { incidents } = this.run.replay;
    this.places = words.length === 0 ? incidents : incidents.filter((place) => {
      const { label, subject, detail } = incidentAt(this.run, place), text = `${label} ${subject} ${detail}`.toLowerCase();
      return words.every((word) => text.includes(word));
    });
    byId("incident-count", HTMLElement).textContent = `${count(this.places.length, "incident")}, worst first`;
    fill(this.body);
    this.extend();
  }

  extend() {
    const shown = this.body.rows.length;
    for (const place of this.places.slice(shown, shown + PAGE)) {
      const { id, cause, label, subject, detail, start, seconds, packets } = incidentAt(this.run, place);
      const row = html("tr", { class: "choosable", "data-id": id },
        html("td", { class: "tight" }, swatch(cause), html("a", { href: `#${id}` }, label)),
        html("td", {}, subject),
        html("td", { class: "number" }, moment(start)),
        html("td", { class: "number" }, place.kind === "failure" ? "–" : length(seconds)),
        html("td", { class: "number" }, packets?.toLocaleString("en") ?? "–"),
        html("td", {}, detail));
      row.addEventListener("click", (event) => {
        if (event.ctrlKey || event.metaKey) return;
        event.preventDefault();
        this.open(place);
      });
      this.body.append(row);
    }
    this.more.hidden = this.body.rows.length === this.places.length;
    this.mark(this.current);
  }

  /** @param {string} id */
  mark(id) {
    this.current = id;
    for (const row of this.body.rows) row.ariaCurrent = String(row.dataset.id === id);
  }
}
