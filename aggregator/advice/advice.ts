// Which r and s of the paper's law a fleet and its link can take.
import { fastEdge, limitsOf, type Edge } from './limits.js';
import { shareOutside, type Loop } from './loop.js';

export interface Site {
  readonly periodS: number;
  readonly delayS: number;
  readonly devices: number;
  /** From one start to the next under a plain thermostat. Typical when left out. */
  readonly cycleS?: number | undefined;
  /** The share of units that run. Typical when left out. */
  readonly onFraction?: number | undefined;
  /** Houses and units vary within ± this share, as in a scenario; 0 for identical ones. Typical when left out. */
  readonly spread?: number | undefined;
}

/** What holds at one r. Each limit is a value of s. */
export interface Limits {
  readonly ratePerS: number;
  /** Where the fleet turns unstable. Away from half load, that is often in a slow swing that needs no delay. */
  readonly edge: Edge;
  /** Where the period and the delay alone make it unstable. */
  readonly fastEdge: Edge;
  /** Where the fleet's own randomness takes over the rates. */
  readonly noise: number;
  /** The most that is advised: stable with a margin, and under the noise limit. */
  readonly advised: number;
  /** The share of homes that wait outside their band at rest, whatever s is. */
  readonly outsideBand: number;
}

/** Thermostats are commonly set up for three cycles an hour at half load. */
const TYPICAL_HALF_LOAD_CYCLE_S = 1200;
/** A unit on a warm afternoon. Half load would flatter the law, which has no slow swing there. */
const TYPICAL_ON_FRACTION = 0.35;
/** A scenario's default. */
const TYPICAL_SPREAD = 0.2;
/** The usual 6 dB, for what is not known about the fleet. */
const GAIN_MARGIN = 2;

/**
 * The site's fleet, with typical values filled in. A house's cycle is shortest at half load, and grows as 1 / 4p(1 - p)
 * on either side. That cancels the law's own 1 / p(1 - p), so the fast edge hardly moves with the weather.
 */
export function assumedFleet(site: Site): { cycleS: number; onFraction: number; spread: number } {
  const { onFraction = TYPICAL_ON_FRACTION, spread = TYPICAL_SPREAD } = site;
  const { cycleS = TYPICAL_HALF_LOAD_CYCLE_S / (4 * onFraction * (1 - onFraction)) } = site;
  return { cycleS, onFraction, spread };
}

/** r and the period must be above 0, and the on-fraction between 0 and 1. */
export function limitsAt(site: Site, ratePerS: number): Limits {
  const { cycleS, ...fleet } = assumedFleet(site);
  const loop: Loop = { ...fleet, r: ratePerS, tau: cycleS, delay: site.delayS, period: site.periodS };
  const [full, fast] = [limitsOf(loop, site.devices), fastEdge(loop)];
  // Echoes (see `fullResponse`) can steady a loop, but only at one exact cycle time, which no trial should rely on.
  const edge = full.edge.s < fast.s ? full.edge : fast;
  const noise = Math.min(full.noise, edge.s);
  const advised = Math.min(edge.s / GAIN_MARGIN, noise);
  return { ratePerS, edge, fastEdge: fast, noise, advised, outsideBand: shareOutside(loop) };
}

/** A limit on s to two digits, rounded down so that it still holds. */
export function formatLimit(s: number): string {
  const unit = 10 ** (Math.floor(Math.log10(s)) - 1);
  return String(Number((Math.floor(s / unit) * unit).toPrecision(2)));
}
