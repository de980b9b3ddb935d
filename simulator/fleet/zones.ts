// What lets a home sleep: a ceiling on the rate at which the rule can switch it.
//
// An idle home warms through levels: 0 is under its band, 1 is the band, and 2 and up are rungs above it. For a running
// home they are mirrored, and count downward. A zone is the relay's state and a level, and takes in all lower levels too,
// as far as the comfort limit. Its ceiling is the highest rate anywhere in it.
import { FREE_RATES, REST_RATES, ratesOfTurn, turnEndsS } from '../../shared/own-duty.js';
import { PLAIN_RATES, bandRate, type Rates } from '../../shared/rates.js';
import { limitK } from '../../shared/thermostat.js';
import { findExits, type Course } from './exits.js';
import type { Home } from './homes.js';
import { readingC } from './house.js';
import type { Thermometer } from './outdoors.js';

/** Rungs keep the ceiling close to an on-rate that grows with the excess. The last one has no far end. */
const RUNG_K = 0.25;
const LEVELS = 32;
/** Idle homes' levels come first, and then running homes'. */
export const ZONES = 2 * LEVELS;
/** Stands for "at once", since infinity cannot be multiplied by zero. Its chance within a second rounds to 1. */
export const CERTAIN_PER_S = 50;
/** A ceiling that is this much too high wastes about as much work as one more waking would. */
const SLIGHT_PER_S = 1 / 250;
/** In a stepped reading, an edge can be met exactly. Where that already counts as past it, the edge is this much nearer. */
const HAIR_K = 1e-9;

/** Rates that a home follows in place of its command's: when opted out, and in its free and resting turns. */
export const FIXED_RATES = [PLAIN_RATES, FREE_RATES, REST_RATES];
/** Each of those has zones of its own, numbered on from the command's. */
const firstZoneOf = (rates: Rates) => ZONES * (1 + FIXED_RATES.indexOf(rates));
const PLAIN_FROM = firstZoneOf(PLAIN_RATES);
const FREE_FROM = firstZoneOf(FREE_RATES);
const REST_FROM = firstZoneOf(REST_RATES);
/** Nothing switches a home in this zone, which is a plain idle thermostat's under its band. */
export const DEAF_ZONE = PLAIN_FROM;
/** A home in this one switches at once. */
const URGENT_ZONE = PLAIN_FROM + LEVELS - 1;

/**
 * A sleep has three stages. Before `freeS` a lock or a hold keeps the home from switching. Before `edgeS` it is in its
 * inner zone, and before `wakeS` in the next, outer one. Having both saves waking a home at an edge only to find that
 * the broadcast keeps it as it is.
 */
export interface Sleep {
  /** The inner zone in the first byte, the outer in the second, and in the third 1 if the inner's ceiling is over 0. */
  zones: number;
  freeS: number;
  edgeS: number;
  wakeS: number;
}

const course: Course = { way: NaN, backC: NaN, edgeC: NaN, outerC: NaN, edgeS: 0, outerS: 0 };

/** Writes into `sleep` how a home that holds the command at `slot` can sleep, now that the rule has been asked. */
export function planSleep(
  { house, settings, state }: Home,
  nowS: number,
  outdoors: Thermometer,
  book: { routeOf(slot: number, zone: number): number },
  slot: number,
  sleep: Sleep,
): void {
  const { on, limit, command } = state;
  const halfK = settings.bandK / 2;
  const holdable = !on && !state.optedOut && limit === 0;
  const freeS =
    Math.ceil(holdable && state.heldUntilS > state.lockedUntilS ? state.heldUntilS : state.lockedUntilS) | 0;
  const outdoorC = outdoors.readC(nowS);
  let untilS = outdoors.bendS;
  if (limit === 0) {
    const way = on ? -1 : 1;
    const endC = way * settings.setpointC + halfK;
    const limitC = endC + (on ? settings.coldMarginK : settings.comfortMarginK);
    let zone = (on ? LEVELS : 0) + levelAt(way * readingC(house) - endC, settings.bandK);
    if (state.optedOut) zone += PLAIN_FROM;
    else if (command && state.roundS !== undefined) {
      const firstS = Math.max(freeS, nowS);
      const rates = ratesOfTurn(settings, state, command, firstS);
      zone += rates === FREE_RATES ? FREE_FROM : rates === REST_RATES ? REST_FROM : 0;
      untilS =
        Math.min(untilS, Math.max(Math.ceil(turnEndsS(settings, state, command, firstS)), nowS + 1)) | 0;
    }
    const zones = (sleep.zones = book.routeOf(slot, zone));
    const edgeC = endC + farEndK(zones & (LEVELS - 1), settings.bandK);
    const outerC = endC + farEndK((zones >> 8) & (LEVELS - 1), settings.bandK);
    course.way = way;
    course.backC = endC - settings.bandK - (on ? settings.comfortMarginK : settings.coldMarginK);
    course.edgeC = edgeC < limitC ? edgeC : limitC;
    course.outerC = outerC < limitC ? outerC : limitC;
  } else {
    // Past a comfort limit no broadcast counts. The home stays, or switches once it is free, until it has recovered.
    const mustRun = limit > 0;
    const marginK = limitK(mustRun ? settings.comfortMarginK : settings.coldMarginK, true);
    sleep.zones = book.routeOf(slot, on === mustRun ? DEAF_ZONE : URGENT_ZONE);
    course.way = -limit;
    course.backC = -Infinity;
    course.edgeC = course.outerC = -limit * settings.setpointC - halfK - marginK - HAIR_K;
  }
  findExits(house, on, outdoorC, outdoors.slopeKPerS, course, untilS - nowS);
  sleep.freeS = freeS;
  sleep.edgeS = nowS + course.edgeS;
  sleep.wakeS = nowS + course.outerS;
}

/** `beyondK` is how far the home has gone past the band: above it if idle, and below it if running. */
function levelAt(beyondK: number, bandK: number): number {
  return beyondK > 0 ? Math.min(2 + ((beyondK / RUNG_K) | 0), LEVELS - 1) : beyondK < -bandK ? 0 : 1;
}

/** How far past the band a level ends. */
function farEndK(level: number, bandK: number): number {
  return level === 0 ? -bandK - HAIR_K : level === LEVELS - 1 ? Infinity : (level - 1) * RUNG_K;
}

/**
 * Writes each zone's ceiling under `rates`, and its route: the `zones` of a `Sleep` that begins there. Routes number
 * the zones from `firstZone`.
 */
export function writeZones(
  rates: Rates,
  firstZone: number,
  ceilingsPerS: Float64Array,
  routes: Int32Array,
): void {
  for (const on of [false, true]) {
    const at = on ? LEVELS : 0;
    for (let level = 0, mostPerS = 0; level < LEVELS; level++) {
      // The band here runs from -1 to 0 °C.
      const beyondK = farEndK(level, 1);
      mostPerS = Math.max(mostPerS, bandRate(rates, on, on ? -1 - beyondK : beyondK, -1, 0));
      ceilingsPerS[at + level] = Math.min(mostPerS, CERTAIN_PER_S);
    }
    // A home takes the widest zone whose ceiling is only slightly higher than that of its own.
    for (let level = LEVELS - 1, wide = level; level >= 0; level--) {
      while (ceilingsPerS[at + wide]! > ceilingsPerS[at + level]! + SLIGHT_PER_S) wide--;
      const inner = firstZone + at + wide;
      const outer = wide === LEVELS - 1 ? inner : routes[at + wide + 1]! & 0xff;
      routes[at + level] = inner | (outer << 8) | (Number(ceilingsPerS[at + wide]! > 0) << 16);
    }
  }
}
