import { clamp } from '../../../shared/clamp.js';

/**
 * Separates the meter's jitter, which the next reading undoes, from real steps in load, which stay. For
 * differences d between readings, E[d²] = walk + 2 jitter and E[d · previous d] = -jitter.
 */
export interface Noise {
  lastKw: number | null;
  lastStepKw: number;
  square: number;
  product: number;
  count: number;
}

/** The means run over about this many readings. */
const MEMORY = 300;

export function unknownNoise(): Noise {
  return { lastKw: null, lastStepKw: 0, square: 0, product: 0, count: 0 };
}

/** Pass undefined for a reading that is missing, or that steering has moved. */
export function learnNoise(noise: Noise, kw: number | undefined): void {
  const stepKw = kw === undefined || noise.lastKw === null ? undefined : kw - noise.lastKw;
  noise.lastKw = kw ?? null;
  if (stepKw !== undefined) {
    noise.count = Math.min(noise.count + 1, MEMORY);
    noise.square += (stepKw * stepKw - noise.square) / noise.count;
    noise.product += (stepKw * noise.lastStepKw - noise.product) / noise.count;
  }
  noise.lastStepKw = stepKw ?? 0;
}

/** In kW², per reading. */
export interface Variances {
  jitter: number;
  walk: number;
}

export function variances(noise: Noise): Variances {
  const jitter = clamp(-noise.product, 0, noise.square / 2);
  return { jitter, walk: noise.square - 2 * jitter };
}

/** About how long a unit runs while the fleet is steered. */
const STEERED_RUN_S = 400;

/** The variance, in kW², that units starting and stopping at random add to `runningKw` in `spanS`. */
export function switchingVariance(ratedKw: number, runningKw: number, spanS: number): number {
  return (2 * ratedKw * runningKw * spanS) / STEERED_RUN_S;
}
