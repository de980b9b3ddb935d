import type { Random } from '../shared/thermostat.js';

const FIRST_S = 4;
const LONGEST_S = 120;

/** Waits that double, each a random half to whole of its length, so that a fleet does not retry in step. */
export class Backoff {
  readonly #random: Random;
  #lengthS = FIRST_S;

  constructor(random: Random) {
    this.#random = random;
  }

  nextS(): number {
    const waitS = (this.#lengthS * (1 + this.#random())) / 2;
    this.#lengthS = Math.min(2 * this.#lengthS, LONGEST_S);
    return waitS;
  }

  reset(): void {
    this.#lengthS = FIRST_S;
  }
}
