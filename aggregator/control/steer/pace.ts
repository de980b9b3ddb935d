// Steering where the meter cannot see the fleet: each device is held to a multiple of its own usual duty.
import { clamp } from '../../../shared/clamp.js';
import { PLAIN_RATES, type Rates } from '../../../shared/rates.js';
import { MIN_ON_S } from '../estimate/flow.js';

/** A typical unit's cycle under `pacedRates`, and its minimum off time. */
const CYCLE_S = 1200;
const MIN_OFF_S = 180;
const SHORTEST_WAIT_S = 30;
/** Undersized units get warm first. This gives them more running time, and weakens a shed only a little. */
const HOTTEST_FIRST_PER_K = 0.7;
/** Bounds move in steps of this, so that most broadcasts repeat the last. */
const BOUND_STEP = 0.01;
/** For the first `share` of the fade, the multiple rises by `factor`, slowly at first. Then the bounds are lifted. */
const EASING = { share: 0.7, factor: 1.5 };
/** Duty bounds leave rooms near the top of their bands. Random stops, fading from this rate, spread them out again. */
const SPREADING_RATE = 1 / 300;

/**
 * When the multiple rises, units overrun their allowance by up to a minimum on time. So the bound starts the share
 * `short` lower, and reaches its full value over `forS`.
 */
const SOFT_START = { short: 0.1, forS: 420 };

export function softened(multiple: number, sinceRiseS: number): number {
  return multiple * (1 - SOFT_START.short * Math.max(1 - sinceRiseS / SOFT_START.forS, 0));
}

export function roundBound(multiple: number): number {
  return Math.round(multiple / BOUND_STEP) * BOUND_STEP;
}

/** The multiple as `progress` goes from 0 to 1 after the debt is repaid, and Infinity once it is lifted. */
export function eased(multiple: number, progress: number): number {
  return progress > EASING.share ? Infinity : multiple * EASING.factor ** ((progress / EASING.share) ** 2);
}

/** The rates for the rest of the fade, after `eased` has lifted the bounds. */
export function spreadingRates(progress: number): Rates {
  return { ...PLAIN_RATES, shedRate: SPREADING_RATE * clamp((1 - progress) / (1 - EASING.share), 0, 1) };
}

/** Above this need ratio, homes that were idle have begun to need cooling, which no multiple of their duty can show. */
const WAKING_RISE = 1.15;

/** The need ratio for a recovery. A steep rise is exaggerated, since underrating it would leave homes warm. */
export function generous(needRatio: number): number {
  return needRatio * Math.max(needRatio / WAKING_RISE, 1);
}

/**
 * The rates for devices with no learned duty: new ones, and those on the first release's firmware. They run a warm home
 * at random for `duty` of the time, whatever the meter says.
 */
export function pacedRates(duty: number): Rates {
  const rate = (meanS: number, lockedS: number) => 1 / Math.max(meanS - lockedS, SHORTEST_WAIT_S);
  const stopRate = duty >= 1 ? 0 : rate(duty * CYCLE_S, MIN_ON_S);
  const runS = Math.max(duty * CYCLE_S, MIN_ON_S + SHORTEST_WAIT_S);
  return {
    ...PLAIN_RATES,
    onRate: rate((runS * (1 - duty)) / duty, MIN_OFF_S),
    shedRate: stopRate,
    cutRate: stopRate,
    hottestFirstPerK: HOTTEST_FIRST_PER_K,
  };
}
