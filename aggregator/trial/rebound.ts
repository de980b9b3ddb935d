import { cumsum, max, maxIndex, range } from 'd3-array';

import type { Errors } from './accuracy.js';
import { hoursIn, meanIn, minus, type Day, type Frame } from './frame.js';
import { meanKw } from './sampling.js';
import type { Load } from './trial.js';
import { clamp } from '../../shared/clamp.js';

/** NaN where the data after the event is missing, or the load has not settled when it ends. */
export interface Rebound {
  /** Energy above the baseline from the event's end until the load settles, over at least the event's length. */
  reboundKwh: number;
  reboundKwhLow: number;
  reboundKwhHigh: number;
  /** The highest load above the baseline in that time, over one step of the data and at least a minute. */
  reboundPeakKw: number;
  /** The feeder's highest load in that time. */
  feederPeakKw: number;
  settleMin: number;
}

/** An excess under this share of the shed counts as settled, even where the baseline could resolve it. */
const SETTLED_SHARE = 0.02;
/** An excess also counts as settled under this share of the 90% margin: a little over one standard deviation. */
const NOISE_SHARE = 0.75;

/** With `wholeWindow`, the energy is that of all the frame's time after the event, settled or not. */
export function reboundOf(
  frame: Frame,
  own: Day,
  baselineKw: Float64Array,
  errors: Errors,
  load: Load,
  wholeWindow: boolean,
): Rebound {
  const excessKw = minus(own.loadKw, baselineKw);
  const known = frame.after.filter((i) => !Number.isNaN(excessKw[i]));
  const shedKw = -meanIn(frame, frame.during, excessKw);
  const noiseKw = NOISE_SHARE * errors.marginKw(known) || 0;
  const settledKw = Math.max(noiseKw, SETTLED_SHARE * Math.abs(shedKw));

  // The load has settled where the running sum of its excess over `settledKw` is highest. Unlike the first
  // return to the baseline, that is not fooled by noise, or by a fleet that rings.
  const gains = cumsum(known, (i) => (excessKw[i]! - settledKw) * hoursIn(frame, [i]));
  const count = maxIndex([0, ...gains]);
  // The energy is counted for at least as long as the event lasted, so that a faint rebound is not taken for none.
  const last = known[clamp(count, frame.during.length - 1, known.length - 1)] ?? -1;
  const window = frame.after.filter((i) => wholeWindow || i <= last);
  const hours = hoursIn(frame, window);
  const reboundKwh = meanIn(frame, window, excessKw) * hours;
  const marginKwh = errors.marginKw(window) * hours;
  const steps = window.flatMap((i) => {
    const { startS, endS } = frame.slots[i]!;
    return range(startS, endS, frame.stepS).map((timeS) => ({
      i,
      kw: meanKw(load, timeS, timeS + frame.stepS),
    }));
  });
  const settled = count < known.length && !Number.isNaN(reboundKwh);
  const settledS = settled ? frame.slots[known[count]!]!.startS - frame.slots[frame.after[0]!]!.startS : NaN;
  return {
    reboundKwh,
    reboundKwhLow: reboundKwh - marginKwh,
    reboundKwhHigh: reboundKwh + marginKwh,
    reboundPeakKw: max(steps, ({ i, kw }) => kw - baselineKw[i]!) ?? NaN,
    feederPeakKw: max(steps, ({ kw }) => kw) ?? NaN,
    settleMin: settledS / 60,
  };
}
