// What `loadmix ideal` hands over.
import { maxIndex } from 'd3-array';
import { toCsv } from '../../formats/csv.js';
import type { Run } from './decay.js';
import { ON_AT_REST } from './model.js';
import { outsideAtRest } from './steady-state.js';
import type { Trace } from './trace.js';

export type Summary = ReturnType<typeof summarise>;

export function summarise({ experiment, trace, decay }: Run) {
  const worst = maxIndex(trace.outside);
  return {
    ...experiment,
    ...(experiment.method === 'fokker-planck' && { devices: null, seed: null }),
    final: { on: trace.on.at(-1)!, outside: trace.outside.at(-1)!, h1: trace.h1.at(-1)! },
    atRest: { on: ON_AT_REST, outside: outsideAtRest(experiment) },
    mostOutside: { share: trace.outside[worst]!, t: trace.t[worst]! },
    decay,
  };
}

export function traceCsv({ t, on, outside, h1 }: Trace): string {
  const rows = t.map((time, i) => [time, on[i]!, outside[i]!, h1[i]!].map(rounded));
  return toCsv([['t', 'on', 'outside', 'h1'], ...rows]);
}

export function densityCsv({ density }: Trace): string {
  const rows = density.map(({ temperature, on, off, steady }) => [temperature, on, off, steady].map(rounded));
  return toCsv([['temperature', 'on', 'off', 'steady'], ...rows]);
}

/** Finer than one device in the largest ensemble, and coarser than the rounding error in sums of shares. */
function rounded(value: number): number {
  return Number(value.toFixed(12));
}
