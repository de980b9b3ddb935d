import type { Sample } from '../../status/schemas.js';

/** A lone peak, or a cap far above the load, may stretch the scale by no more than this. */
const MOST_STRETCH = 2;
/** What lasts for no more points than this is a spike. */
const SPIKE_POINTS = 2;

/** The range of power that the chart shows. It includes zero, and every value except spikes. */
export function scaleOf(samples: readonly Sample[]): [lowKw: number, highKw: number] {
  const column = (name: keyof Sample) => samples.map((sample) => sample[name]).filter((kw) => kw !== null);
  const [feeder, baseline] = [column('feederKw'), column('baselineKw')];
  const lasting = feeder
    .slice(2 * SPIKE_POINTS)
    .map((_, i) => median(feeder.slice(i, i + 2 * SPIKE_POINTS + 1)));
  const reachKw = MOST_STRETCH * Math.max(...[...lasting, median(feeder), median(baseline)].map(Math.abs));
  const all = [...feeder, ...baseline, ...column('limitKw')];
  const shown = all.filter((kw) => reachKw === 0 || Math.abs(kw) <= reachKw);
  return [Math.min(0, ...shown), Math.max(1, ...shown)];
}

function median(values: readonly number[]): number {
  return values.toSorted((a, b) => a - b)[(values.length - 1) >> 1] ?? 0;
}
