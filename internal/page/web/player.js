// The replay's clock: play, pause, speed and scrubbing.

import { byId } from "./dom.js";
import { isTyping } from "./map.js";
import { moment } from "./words.js";

export class Player {
  time = 0;
  frame = 0; // the one requested, while playing
  toggle = byId("play", HTMLButtonElement);
  speed = byId("speed", HTMLSelectElement);
  slider = byId("scrub", HTMLInputElement);
  clock = byId("clock", HTMLOutputElement);

  /**
   * @param {number} duration
   * @param {(time: number, since: number) => void} show since is the time of the frame before, while playing
   */
  constructor(duration, show) {
    this.duration = duration;
    this.show = show;
    this.slider.max = String(duration);
    this.speed.value = duration > 120 ? "5" : "1";
    this.toggle.addEventListener("click", () => this.playOrPause());
    this.slider.addEventListener("input", () => this.seek(this.slider.valueAsNumber));
    addEventListener("keydown", (event) => this.key(event));
  }

  /** @param {KeyboardEvent} event */
  key(event) {
    const isControl = event.target instanceof Element && event.target.matches("button, a, summary");
    if (isTyping(event) || (event.shiftKey && event.key.startsWith("Arrow")) || (event.key === " " && isControl)) return;
    /** @type {(steps: number) => void} */
    const faster = (steps) => {
      this.speed.selectedIndex = Math.min(Math.max(this.speed.selectedIndex + steps, 0), this.speed.length - 1);
    };
    /** @type {Record<string, (() => void) | undefined>} */
    const actions = {
      " ": () => this.playOrPause(),
      ArrowLeft: () => this.seek(this.time - 1),
      ArrowRight: () => this.seek(this.time + 1),
      ",": () => this.seek(this.time - 0.05),
      ".": () => this.seek(this.time + 0.05),
      "[": () => faster(-1),
      "]": () => faster(1),
    };
    if (actions[event.key]) event.preventDefault();
    actions[event.key]?.();
  }

  /**
   * @param {number} time
   * @param {boolean} [playing]
   */
  seek(time, playing = false) {
    const before = this.time;
    this.time = Math.min(Math.max(time, 0), this.duration);
    this.slider.valueAsNumber = this.time;
    this.clock.value = this.slider.ariaValueText = moment(this.time);
    this.show(this.time, playing ? before : this.time);
  }

  pause() {
    cancelAnimationFrame(this.frame);
    this.frame = 0;
    this.toggle.textContent = "Play";
  }

  playOrPause() {
    if (this.frame) this.pause();
    else this.play();
  }

  play() {
    if (this.time >= this.duration) this.seek(0);
    this.toggle.textContent = "Pause";
    let last = performance.now();
    /** @param {number} now */
    const step = (now) => {
      // A hidden tab gets no frames, and should not leap ahead afterwards.
      this.seek(this.time + (Math.min(Math.max(now - last, 0), 250) / 1000) * Number(this.speed.value), true);
      last = now;
      if (this.time < this.duration) this.frame = requestAnimationFrame(step);
      else this.pause();
    };
    this.frame = requestAnimationFrame(step);
  }
}
