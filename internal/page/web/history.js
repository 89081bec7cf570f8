// Reads the series that internal/replay writes. Times are in seconds here.

/** One value over time. Before its first point it is 0. */
export class Series {
  /**
   * @param {number} a with b, what it is of
   * @param {number} b
   * @param {Points} points
   * @param {number} first its place among the points
   * @param {number} end
   */
  constructor(a, b, points, first, end) {
    this.a = a;
    this.b = b;
    this.points = points;
    this.first = first;
    this.end = end;
  }

  /**
   * @param {number} time
   * @returns {number} the place of the first point after it
   */
  after(time) {
    const { times } = this.points;
    let low = this.first, high = this.end;
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (times[middle] <= time) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  /**
   * @param {number} time
   * @returns {number} the value, where each holds until the next
   */
  held(time) {
    const next = this.after(time);
    return next > this.first ? this.points.values[next - 1] : 0;
  }

  /**
   * @param {number} time
   * @param {boolean} [gaps] that a point of 0 ends the line
   * @returns {number} the value, where straight lines join the points
   */
  joined(time, gaps = false) {
    const { times, values } = this.points, next = this.after(time);
    if (next === this.first) return 0;
    const value = values[next - 1];
    if (next === this.end || (gaps && (value === 0 || values[next] === 0))) return value;
    return value + ((values[next] - value) * (time - times[next - 1])) / (times[next] - times[next - 1]);
  }

  /**
   * @param {number} from
   * @param {number} until
   * @returns {{time: number, value: number, before: number}[]} the points in a closed span
   */
  within(from, until) {
    const { times, values } = this.points, found = [];
    for (let i = this.after(from - 1e-9); i < this.end && times[i] <= until; i++) {
      found.push({ time: times[i], value: values[i], before: i > this.first ? values[i - 1] : 0 });
    }
    return found;
  }
}

/** @typedef {{times: Float64Array, values: Float64Array}} Points */

const EMPTY = new Series(0, 0, { times: new Float64Array(), values: new Float64Array() }, 0, 0);

/** The series of one kind. */
export class History {
  /** @param {Series[]} all sorted by a and b */
  constructor(all) {
    this.all = all;
  }

  /**
   * @param {number} a
   * @param {number} b
   * @returns {number} the place of the first series that is not before them
   */
  place(a, b) {
    let low = 0, high = this.all.length;
    while (low < high) {
      const middle = (low + high) >>> 1, series = this.all[middle];
      if (series.a < a || (series.a === a && series.b < b)) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  /**
   * @param {number} a
   * @param {number} [b]
   * @returns {Series}
   */
  of(a, b = 0) {
    const series = this.all[this.place(a, b)];
    return series?.a === a && series.b === b ? series : EMPTY;
  }

  /**
   * @param {number} a
   * @returns {Series[]}
   */
  allOf(a) {
    return this.all.slice(this.place(a, 0), this.place(a + 1, 0));
  }
}

/**
 * @param {Uint8Array} bytes
 * @returns {History[]}
 */
export function readHistories(bytes) {
  const points = { times: new Float64Array(bytes.length >> 1), values: new Float64Array(bytes.length >> 1) };
  const histories = [];
  let at = 0, point = 0;
  const varint = () => {
    let value = 0;
    for (let factor = 1; ; factor *= 128) {
      const byte = bytes[at++];
      value += (byte & 127) * factor;
      if (!(byte >= 128)) return value;
    }
  };
  while (at < bytes.length) {
    const all = [];
    for (let left = varint(); left > 0; left--) {
      const series = new Series(varint(), varint(), points, point, point + varint());
      for (let millis = 0, value = 0; point < series.end; point++) {
        points.times[point] = (millis += varint()) / 1000;
        const zigzag = varint();
        points.values[point] = value += zigzag % 2 ? -(zigzag + 1) / 2 : zigzag / 2;
      }
      all.push(series);
    }
    histories.push(new History(all));
  }
  return histories;
}
