/** @typedef {Record<string, number>} Totals The daemon's Stats. */

const SPAN_US = 10e6;
const SHORTEST_SPAN_US = 1e6;

/** Turns a series of totals into rates over the last ten seconds. */
export class Rates {
  /** @type {Totals[]} */
  #samples = [];

  /** @param {Totals} totals */
  add(totals) {
    const now = totals.uptime_us;
    if (this.#samples.some((sample) => sample.uptime_us > now)) this.#samples = [];
    this.#samples = [...this.#samples.filter(({ uptime_us }) => now - uptime_us <= SPAN_US), totals];
  }

  /** Undefined until there is enough to go by. @param {string} name */
  perSecond(name) {
    const samples = this.#samples;
    let [from, to] = [samples[0], samples[samples.length - 1]];
    if (!from || between(from, to) < SHORTEST_SPAN_US) return undefined;
    // A span that cuts a steady beat holds one beat more or less, so count from beat to beat.
    const beats = samples.filter((sample, n) => n > 0 && sample[name] !== samples[n - 1][name]);
    if (beats.length > 1) {
      const [first, last] = [beats[0], beats[beats.length - 1]];
      const pause = (2 * between(first, last)) / (beats.length - 1);
      if (between(from, first) < pause && between(last, to) < pause) [from, to] = [first, last];
    }
    return ((to[name] - from[name]) * 1e6) / between(from, to);
  }
}

/** @param {Totals} from @param {Totals} to */
function between(from, to) {
  return to.uptime_us - from.uptime_us;
}
