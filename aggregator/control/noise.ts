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

/** Variances in kW², per reading. */
export function variances(noise: Noise): { jitter: number; walk: number } {
  const jitter = Math.min(Math.max(-noise.product, 0), noise.square / 2);
  return { jitter, walk: noise.square - 2 * jitter };
}
