// How well the meter sees the fleet, and so which part of the baseline is the fleet's. Undeclared load shows in three
// ways: a level that no fleet of this size could draw, forecasts that miss, and load that stays in a full shed.
import { clamp } from '../../../shared/clamp.js';
import { HOUR_S, WEEK_S } from '../../../shared/units.js';
import type { Split } from '../events/limits.js';
import { binomialKw, levelKw, type Baseline, type Nameplate } from './baseline.js';
import { trackRecord } from './usual-day.js';

export interface Sight {
  /** When the load last stood where no fleet of this size could. */
  strayS: number | null;
  /** Whether the meter, less declared load, looks like the fleet alone. */
  alone: boolean;
  /** Whether the baseline's forecast is more accurate than the devices' knowledge of their own duty. */
  trusted: boolean;
  /** The share of the baseline that a shed or an outage has shown not to be the fleet's. */
  floorShare: number | null;
}

/** Whether the meter sees the fleet: `proven` by a full shed or an outage, `likely` from history, or not (`blind`). */
export type View = 'proven' | 'likely' | 'blind';

/** Shares of the nameplate. The load is not the fleet's alone if it left `ever` in the last week, or is over `most`. */
const DUTY = { ever: { least: -0.1, most: 0.95 }, most: 0.8 };
/** A fleet's duty lies within these multiples of the typical duty, ± `slack`. Beyond that is other load, or solar. */
const LIKELY = { least: 0.25, most: 1.5, slack: 0.1 };
/** Devices know their own baseline to about this share, for an hour or two. */
const OWN_DUTY_ERROR = 0.08;
const JUDGED_OVER_S = 2 * HOUR_S;
/** Up to this share of the load may stay in a full shed, as opt-outs do, and the meter still counts as the fleet's. */
const MOST_FLOOR = 0.15;
/** On a mixed feeder, the fleet's size as a shed shows it is kept within these multiples of the typical size. */
const OF_TYPICAL = { least: 0.5, most: 1.5 };
/** Gains are scaled by the fleet's baseline, so it is never taken as less than this share of the nameplate. */
const LEAST_DUTY = 0.02;

export function firstSight(): Sight {
  return { strayS: null, alone: true, trusted: true, floorShare: null };
}

/** Notes a level that no fleet of this size could draw. Call it at each step in which the baseline learns. */
export function noteStrays(sight: Sight, baseline: Baseline, fleet: Nameplate, timeS: number): void {
  const duty = levelKw(baseline) / (fleet.devices * fleet.ratedKw);
  if (duty < DUTY.ever.least || duty > DUTY.ever.most) sight.strayS = timeS;
}

/** Judges afresh as an episode begins. `typicalDuty` is undefined with no thermometer. */
export function judgeSight(
  sight: Sight,
  baseline: Baseline,
  fleet: Nameplate,
  timeS: number,
  typicalDuty: number | undefined,
): void {
  const duty = levelKw(baseline) / (fleet.devices * fleet.ratedKw);
  const strayed = sight.strayS !== null && timeS - sight.strayS < WEEK_S;
  const likely =
    typicalDuty === undefined ||
    (duty >= LIKELY.least * (typicalDuty - LIKELY.slack) && duty <= LIKELY.most * typicalDuty + LIKELY.slack);
  sight.alone = !strayed && duty <= DUTY.most && likely;
  const { rmsKw } = trackRecord(baseline.day, timeS, JUDGED_OVER_S);
  const scatterKw = Math.sqrt(baseline.scatterKw2);
  sight.trusted = Math.max(rmsKw, scatterKw) < OWN_DUTY_ERROR * levelKw(baseline) + binomialKw(fleet);
  sight.floorShare = null;
}

/** Takes the load, less what is declared, at a moment when the whole fleet is off. */
export function noteFloor(sight: Sight, baseline: Baseline, loadKw: number): void {
  const share = levelKw(baseline) > 0 ? loadKw / levelKw(baseline) : 1;
  sight.floorShare = clamp(share, 0, sight.floorShare ?? 1);
}

export function viewOf({ alone, trusted, floorShare }: Sight): View {
  if (!alone || !trusted || (floorShare ?? 0) > MOST_FLOOR) return 'blind';
  return floorShare === null ? 'likely' : 'proven';
}

/** `loadKw` is the baseline less `declaredKw`. `measured` tells whether the fleet's part comes from the meter. */
export function splitBaseline(
  { alone, floorShare }: Sight,
  { devices, ratedKw }: Nameplate,
  { loadKw, declaredKw, typicalDuty }: { loadKw: number; declaredKw: number; typicalDuty: number },
): Split & { measured: boolean } {
  const fullKw = devices * ratedKw;
  const typicalKw = typicalDuty * fullKw;
  const shownKw = loadKw * (1 - (floorShare ?? 0));
  const measured = alone && (floorShare ?? 0) <= MOST_FLOOR;
  // If no load went away (a floor of 1), neighbours' pick-up or a cloud hid the fleet, or it did not answer. That says
  // nothing of its size.
  const guessKw =
    floorShare === null || floorShare === 1 || loadKw < typicalKw
      ? typicalKw
      : clamp(shownKw, OF_TYPICAL.least * typicalKw, OF_TYPICAL.most * typicalKw);
  const ownKw = clamp(measured ? shownKw : guessKw, 0, fullKw);
  return { fleetKw: Math.max(ownKw, LEAST_DUTY * fullKw), otherKw: loadKw + declaredKw - ownKw, measured };
}
