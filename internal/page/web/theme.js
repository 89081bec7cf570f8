// The light and dark themes, for the page and for its canvases.

import { byId, html } from "./dom.js";

const systemIsDark = matchMedia("(prefers-color-scheme: dark)");
const toggle = byId("theme", HTMLButtonElement);
/** @type {Map<string, string>} */
const colours = new Map();
/** @type {(() => void)[]} */
const listeners = [];

/** @returns {boolean} */
function isDark() {
  const chosen = document.documentElement.dataset.theme;
  return chosen ? chosen === "dark" : systemIsDark.matches;
}

function changed() {
  toggle.textContent = isDark() ? "Light" : "Dark";
  colours.clear();
  for (const listener of listeners) listener();
}

/** @param {() => void} listener */
export function onThemeChange(listener) {
  listeners.push(listener);
}

/**
 * @param {string} name of a variable in style.css
 * @returns {string}
 */
export function colour(name) {
  let value = colours.get(name);
  if (!value) {
    const probe = document.body.appendChild(html("i", { style: `color: var(--${name})` }));
    value = getComputedStyle(probe).color;
    probe.remove();
    colours.set(name, value);
  }
  return value;
}

/**
 * @param {number} flow
 * @returns {string} the name of its colour
 */
export function flowColour(flow) {
  return `flow-${flow % 6}`;
}

toggle.addEventListener("click", () => {
  document.documentElement.dataset.theme = isDark() ? "light" : "dark";
  changed();
});
systemIsDark.addEventListener("change", changed);
toggle.hidden = false;
changed();
