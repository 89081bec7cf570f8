// Numbers and names in words.

/**
 * @param {number} n
 * @param {string} thing
 * @returns {string}
 */
export function count(n, thing) {
  return `${n.toLocaleString("en")} ${thing}${n === 1 ? "" : "s"}`;
}

/**
 * @param {number} seconds from time zero
 * @returns {string}
 */
export function moment(seconds) {
  return `${seconds.toFixed(seconds < 1000 ? 2 : 1)} s`;
}

/**
 * @param {number} seconds
 * @returns {string} to three digits
 */
export function length(seconds) {
  if (seconds >= 100 || seconds === 0) return `${Math.round(seconds)} s`;
  const [factor, unit] = seconds >= 0.9995 ? [1, "s"] : seconds >= 0.0009995 ? [1e3, "ms"] : [1e6, "µs"];
  return `${Number((seconds * factor).toPrecision(3))} ${unit}`;
}

/**
 * @param {number} dBm
 * @returns {string}
 */
export function signal(dBm) {
  return Number.isNaN(dBm) ? "–" : `${dBm.toFixed(1).replace("-", "−")} dBm`;
}

/**
 * @param {string[]} names
 * @returns {string}
 */
export function chain(names) {
  return (names.length > 9 ? [...names.slice(0, 4), "…", ...names.slice(-4)] : names).join(" → ");
}

/**
 * @param {number} span
 * @param {number} most steps that fit
 * @returns {number} 1, 2 or 5 times a power of ten
 */
export function roundStep(span, most) {
  const least = span / most;
  const power = 10 ** Math.floor(Math.log10(least));
  return power * ([1, 2, 5].find((factor) => factor * power >= least) ?? 10);
}

/**
 * @param {number} low
 * @param {number} high
 * @param {number} most
 * @returns {number[]} round numbers from low to high
 */
export function ticks(low, high, most) {
  if (!(high > low)) return [low];
  const step = roundStep(high - low, most);
  const found = [];
  for (let n = Math.ceil(low / step); n * step <= high + step / 1e6; n++) found.push(Number((n * step).toPrecision(12)));
  return found;
}
