import type { Random } from './thermostat.js';

/** A 32-bit integer hash in which every input bit affects every output bit. */
export function hash32(value: number): number {
  let x = Math.imul(value ^ (value >>> 16), 0x21f0aaad);
  x = Math.imul(x ^ (x >>> 15), 0x735a2d97);
  return (x ^ (x >>> 15)) >>> 0;
}

/**
 * A small fast counting generator (sfc32) seeded from any number of 32-bit words. It uses integer arithmetic
 * alone, so XS and Node give the same stream. Not for secrets.
 */
export function seededRandom(...seed: readonly number[]): Random {
  const state = new Int32Array([0, 0, 0, 1]);
  for (let lane = 0; lane < 3; lane++) {
    state[lane] = seed.reduce((sum, word) => hash32(sum + word) + lane, hash32(lane + 1));
  }
  const next = (): number => {
    const b = state[1]!;
    const c = state[2]!;
    const result = (state[0]! + b + state[3]!++) | 0;
    state[0] = b ^ (b >>> 9);
    state[1] = c + (c << 3);
    state[2] = ((c << 21) | (c >>> 11)) + result;
    return (result >>> 0) / 0x1_0000_0000;
  };
  for (let i = 0; i < 12; i++) next();
  return next;
}
