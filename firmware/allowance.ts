import type { Random } from '../shared/thermostat.js';
import { HOUR_S } from '../shared/units.js';
import type { Memory } from './memory.js';
import type { Settings } from './settings.js';

/** Any span of 24 hours lies within this many of the hourly counts. */
const HOURS_KEPT = 25;
/** A power cut loses at most this much of the count. */
const SAVE_WITHIN_S = 600;

/**
 * How long broadcasts may keep a room out of its band in any 24 hours. Time without power does not count as
 * time passed, which errs on the occupant's side.
 *
 * An endless shed would use up every home's allowance at the same moment, and renew it at the same moment too.
 * Each home therefore stops short of the limit by a random time, and starts its hours at a random minute.
 */
export class Allowance {
  readonly #memory: Memory;
  readonly #allowedS: number;
  #hourEndsS: number;
  #usedS = 0;

  constructor({ maxCurtailedH, minOffS, minOnS }: Settings['thermostat'], memory: Memory, random: Random) {
    // Leaves room for a minimum on or off time that begins just as the allowance runs out.
    const limitS = maxCurtailedH * HOUR_S - Math.max(minOffS, minOnS);
    this.#allowedS = limitS - random() * Math.min(HOUR_S, limitS / 2);
    this.#memory = memory;
    // The first hour is never short, so that restarts cannot make old counts expire early.
    this.#hourEndsS = (1 + random()) * HOUR_S;
    this.#sum();
  }

  get usedS(): number {
    return this.#usedS;
  }

  get spent(): boolean {
    return this.#usedS >= this.#allowedS;
  }

  step(nowS: number, stepS: number, curtailed: boolean): void {
    const hours = this.#memory.value.curtailedS;
    for (; nowS >= this.#hourEndsS; this.#hourEndsS += HOUR_S) {
      if (this.#usedS === 0) continue;
      hours.unshift(0);
      hours.length = Math.min(hours.length, HOURS_KEPT);
      this.#sum();
      this.#memory.saveBy(nowS + SAVE_WITHIN_S);
    }
    if (!curtailed) return;
    hours[0] = (hours[0] ?? 0) + stepS;
    this.#usedS += stepS;
    this.#memory.saveBy(nowS + SAVE_WITHIN_S);
  }

  #sum(): void {
    this.#usedS = this.#memory.value.curtailedS.reduce((sum, seconds) => sum + seconds, 0);
  }
}
