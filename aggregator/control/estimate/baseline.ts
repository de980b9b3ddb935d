// What the meter would read with no event: a Kalman filter on a level that moves as it usually does at this time of
// day, with a trend and a slope against unusual weather. In an event and its recovery it only forecasts.
import { clamp } from '../../../shared/clamp.js';
import { DAY_S, HOUR_S } from '../../../shared/units.js';
import { correct, independent, propagate, type Belief } from './kalman.js';
import { daysKnownAt, learnDay, passTime, unknownDay, usualChange, type UsualDay } from './usual-day.js';

/** The filter's states, by their place in the belief. */
const LEVEL_KW = 0;
/** The change in load that neither the usual day nor the weather explains. */
const TREND_KW_PER_H = 1;
const SLOPE_KW_PER_K = 2;

export interface Baseline {
  belief: Belief;
  day: UsualDay;
  /** The outdoor temperature as the houses feel it. */
  feltC: number | null;
  /** How far the last minute's readings were from the level. A cloud or a chance bunching fades from the forecast. */
  offsetKw: number;
  /** The mean square of `offsetKw` over the last hour. */
  scatterKw2: number;
}

export interface Nameplate {
  devices: number;
  ratedKw: number;
}

/** Homes held at their setpoints pass a change in the weather on almost at once; this only steadies the sensor. */
const WEATHER_LAG_S = 150;
/** Cooling load is roughly proportional to the outdoor temperature above this. */
const BALANCE_C = 22;
/** The time constant with which a trend decays in the forecast. */
const TREND_LIFE_H = 2.5;
/** The trend's initial standard deviation, as a share of the load per hour. */
const FIRST_TREND = 0.03;
/**
 * Process noise: each state's standard deviation over an hour, as a share of the load. The trend gets less once the
 * weather or the usual day explains part of the change.
 */
const WANDER = { level: 0.006, trendBlind: 0.04, trendWithWeather: 0.015, trendWithDay: 0.004, slope: 0.01 };
/** The load's swings around its level average out over about this long. */
const FLUCTUATION_S = 600;
/** The offset is a mean over this long, which takes the meter's jitter out. */
const OFFSET_S = 60;
/** The share of the scatter's variance that becomes a lasting change in an hour. */
const SCATTER_MOVES = 0.5;
/** The least scatter that is assumed of other load, as a share of the reading. */
const OTHER_SCATTER = 0.005;
/**
 * The slope's first guess, per kelvin: at least `ofNameplate` of the nameplate, plus `ofOther` of any load above the
 * nameplate. `doubt` is its relative standard deviation.
 */
const SLOPE_GUESS = { ofNameplate: 0.02, ofOther: 0.03, doubt: 0.5 };
/** The slope's first guess assumes at most this duty, and at least this many kelvin above BALANCE_C. */
const GUESS_DUTY = 0.5;
const GUESS_WARMTH_K = 4;
/** Wander is scaled by the load, or by this share of the nameplate where the load is small or negative. */
const LEAST_SCALE = 0.2;

export function startBaseline(fleet: Nameplate, timeS: number, loadKw: number): Baseline {
  const scale = scaleKw(fleet, loadKw);
  const belief = { mean: [loadKw, 0, 0], covariance: independent([scale, FIRST_TREND * scale, 0]) };
  return { belief, day: unknownDay(timeS), feltC: null, offsetKw: 0, scatterKw2: 0 };
}

export function levelKw({ belief }: Baseline): number {
  return belief.mean[LEVEL_KW]!;
}

/** Moves the baseline on by the `stepS` that end at `timeS`, with the weather if it is known. */
export function forecastBaseline(
  baseline: Baseline,
  fleet: Nameplate,
  timeS: number,
  stepS: number,
  outdoorC: number | undefined,
): void {
  const { belief, day } = baseline;
  const usual = usualChange(day, timeS, stepS);
  const unusualK =
    outdoorC === undefined ? 0 : feelWeather(baseline, fleet, stepS, outdoorC) - usual.warmingK;
  const [level, trend, slope] = belief.mean as [number, number, number];
  const kept = Math.exp(-stepS / HOUR_S / TREND_LIFE_H);
  const trendHours = TREND_LIFE_H * (1 - kept);
  belief.mean = [level + usual.kw + trend * trendHours + slope * unusualK, trend * kept, slope];
  baseline.offsetKw *= Math.exp(-stepS / FLUCTUATION_S);

  const blindOrNot = outdoorC === undefined ? WANDER.trendBlind : WANDER.trendWithWeather;
  const trendWander = daysKnownAt(day, timeS) > 0 ? WANDER.trendWithDay : blindOrNot;
  const hours = Math.min(stepS, DAY_S) / HOUR_S;
  const variance = (share: number) => (share * scaleKw(fleet, level)) ** 2 * hours;
  propagate(
    belief,
    [
      [1, trendHours, unusualK],
      [0, kept, 0],
      [0, 0, 1],
    ],
    // Scatter adds to the level's process noise: a load that swings also shifts for good, however small its mean.
    [
      variance(WANDER.level) + baseline.scatterKw2 * hours * SCATTER_MOVES,
      variance(trendWander),
      variance(WANDER.slope),
    ],
  );
  passTime(day, timeS, slope);
}

/** Before a long forecast: drops a trend that is within its own error, and keeps a clear one. */
export function doubtTrend({ belief }: Baseline): void {
  const square = belief.mean[TREND_KW_PER_H]! ** 2;
  const variance = belief.covariance[TREND_KW_PER_H]![TREND_KW_PER_H]!;
  belief.mean[TREND_KW_PER_H]! *= square / (square + 2 * variance + Number.MIN_VALUE);
}

/** Learns from a reading. `swingKw` is how far a fleet that an event has bunched may be from its baseline. */
export function learnBaseline(
  baseline: Baseline,
  fleet: Nameplate,
  stepS: number,
  loadKw: number,
  swingKw: number,
): void {
  const least = binomialKw(fleet) ** 2 + (OTHER_SCATTER * levelKw(baseline)) ** 2 + swingKw ** 2;
  const readingsAlike = Math.max(FLUCTUATION_S / stepS, 1);
  correct(baseline.belief, [1, 0, 0], loadKw, Math.max(least, baseline.scatterKw2) * readingsAlike);
  baseline.offsetKw += (loadKw - levelKw(baseline) - baseline.offsetKw) * Math.min(stepS / OFFSET_S, 1);
  baseline.scatterKw2 += (baseline.offsetKw ** 2 - baseline.scatterKw2) * (stepS / HOUR_S);
  if (swingKw === 0) learnDay(baseline.day, stepS, loadKw, warmthK(baseline.feltC));
}

/** The standard deviation of the power of independent units, at the duty where it is greatest. */
export function binomialKw({ devices, ratedKw }: Nameplate): number {
  return (ratedKw * Math.sqrt(devices)) / 2;
}

function warmthK(feltC: number | null): number {
  return Math.max((feltC ?? BALANCE_C) - BALANCE_C, 0);
}

/** Returns how much warmer it feels than a step ago. */
function feelWeather(baseline: Baseline, fleet: Nameplate, stepS: number, outdoorC: number): number {
  const before = baseline.feltC;
  baseline.feltC =
    before === null ? outdoorC : before - (outdoorC - before) * Math.expm1(-stepS / WEATHER_LAG_S);
  if (before !== null) return warmthK(baseline.feltC) - warmthK(before);

  const fullKw = fleet.devices * fleet.ratedKw;
  const fleetKw = clamp(levelKw(baseline), 0, GUESS_DUTY * fullKw);
  const slope =
    Math.max(fleetKw / Math.max(warmthK(outdoorC), GUESS_WARMTH_K), SLOPE_GUESS.ofNameplate * fullKw) +
    SLOPE_GUESS.ofOther * Math.max(levelKw(baseline) - fullKw, 0);
  baseline.belief.mean[SLOPE_KW_PER_K] = slope;
  baseline.belief.covariance[SLOPE_KW_PER_K]![SLOPE_KW_PER_K] = (SLOPE_GUESS.doubt * slope) ** 2;
  // The slots so far were summed without the weather.
  baseline.day.previous = null;
  baseline.day.sums = { kw: 0, warmingK: 0, seconds: 0 };
  return 0;
}

function scaleKw(fleet: Nameplate, loadKw: number): number {
  return Math.max(Math.abs(loadKw), LEAST_SCALE * fleet.devices * fleet.ratedKw);
}
