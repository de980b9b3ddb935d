// What the fast fleet can be told and asked. All of it crosses threads, so all of it is plain data.
import { clamp } from '../../shared/clamp.js';
import type { Command } from '../../shared/thermostat.js';

/** A command that reaches homes now. */
export interface Order {
  /** One that does not steer must have no `minDuty` either. */
  command: Command;
  /** More than 0. */
  validForS: number;
  /** The chance that a home misses it. */
  loss?: number;
  /**
   * Only homes whose rank lies in [from, to) get it. A home's rank is a lot, drawn once from [0, 1), until a
   * census replaces it with its need.
   */
  ranks?: readonly [from: number, to: number];
}

export interface PowerCut {
  durationS: number;
  startWindowS: number;
  /** The share of units that have no delay at all. */
  atOnceShare?: number | undefined;
}

/** Asks every home what it would do under each of two commands. */
export interface Census {
  wait: Command;
  run: Command;
  /** How long the commands will stand. */
  forS: number;
  /** A home's need is its excess over the band, plus this many of its bands while it runs. */
  headStartBands: number;
}

/** Histograms of temperature above the top of the band share these bins. The end bins take what lies beyond. */
export const BINS = 2048;
const BINS_PER_K = 64;
const LOWEST_K = -12;

export function binOf(excessK: number): number {
  return clamp(Math.floor((excessK - LOWEST_K) * BINS_PER_K), 0, BINS - 1);
}

/** The excess at which the bins below it hold `amount`, each taken as evenly filled; or infinity. */
export function quantileK(histogram: Float64Array, amount: number): number {
  for (let bin = 0, below = 0; bin < BINS; below += histogram[bin++]!) {
    const inside = histogram[bin]!;
    if (inside > 0 && below + inside >= amount)
      return LOWEST_K + (bin + (amount - below) / inside) / BINS_PER_K;
  }
  return Infinity;
}
