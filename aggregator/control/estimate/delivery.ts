// What a shed has delivered, and how well that is known.
import { HOUR_S } from '../../../shared/units.js';
import type { Baseline } from './baseline.js';
import { SLOT_S, trackRecord } from './usual-day.js';

/** How a shed is going: means over its time so far. */
export interface Delivery {
  askedKw: number;
  deliveredKw: number;
  /** The true delivery is within this of `deliveredKw` about 9 times in 10. */
  errorKw: number;
  /**
   * `unclear` while the shed is too young, or too small for this meter, to be judged. `unanswered` when the meter
   * should show it and shows nothing; `short` when it shows clearly less than was asked.
   */
  verdict: 'unclear' | 'delivered' | 'short' | 'unanswered';
}

/** Sums over the time for which a shed has had readings. */
export interface Ledger {
  eventId: string;
  fromS: number;
  seconds: number;
  askedKwS: number;
  deliveredKwS: number;
  /** For a full shed of a fleet with no debt: the reading at its start, and the fall in its first seconds. */
  edge?: { beforeKw: number; fall?: { kw: number; errorKw: number } };
}

/** Nine in ten lie within this many standard deviations; a record of few days widens that, as Student's t does. */
const COVERAGE = { sigmas: 1.65, widening: 1.5 };
/** With no earlier day to go by, other load may move by this share in an hour, unforeseen. */
const UNFORESEEN_PER_H = 0.08;
/** The load's scatter adds fully to a forecast's error after this long, and averages out from three times this. */
const SCATTER_S = 300;
/** Units finish their minimum on time before they stop. This much of a shed is lost to that, and to the link. */
const RAMP_S = 60;
const JUDGED_AFTER_S = 150;
/** The share of the ask that must arrive. An ask that rests on a typical duty may itself be twice the truth. */
const ENOUGH = { measured: 0.8, typical: 0.5 };
/** An error of more than this share of the ask hides the shed. */
const MOST_ERROR = 0.6;

/** A full shed drops `share` of the fleet within `withinS` after the loop's lag, which is faster than a cloud acts. */
const EDGE = { share: 0.75, withinS: 10, sigmas: 2 };

export function openLedger(eventId: string, fromS: number): Ledger {
  return { eventId, fromS, seconds: 0, askedKwS: 0, deliveredKwS: 0 };
}

export function book(ledger: Ledger, stepS: number, askedKw: number, deliveredKw: number): void {
  ledger.seconds += stepS;
  ledger.askedKwS += askedKw * stepS;
  ledger.deliveredKwS += deliveredKw * stepS;
}

/** Takes a reading `sinceS` into the shed. `stepKw` is the RMS change from one reading to the next, at rest. */
export function watchEdge(
  { edge }: Ledger,
  sinceS: number,
  feederKw: number,
  { stepKw, periodS, lagS }: { stepKw: number; periodS: number; lagS: number },
): void {
  if (!edge || edge.fall || sinceS < lagS + EDGE.withinS) return;
  // A cloud's steps all go one way, so they add up in full.
  edge.fall = { kw: edge.beforeKw - feederKw, errorKw: (EDGE.sigmas * stepKw * sinceS) / periodS };
}

/** The error of the baseline's mean over `forS` from `fromS`. `otherKw` is the baseline's undeclared part. */
export function forecastErrorKw(baseline: Baseline, fromS: number, forS: number, otherKw: number): number {
  const { rmsKw, days } = trackRecord(baseline.day, fromS, forS);
  const recordKw = rmsKw * Math.min(forS / SLOT_S, 1);
  const scatterKw = Math.sqrt(baseline.scatterKw2 * Math.min(forS / SCATTER_S, 1, (3 * SCATTER_S) / forS));
  const unforeseenKw = days > 0 ? 0 : (UNFORESEEN_PER_H * Math.abs(otherKw) * forS) / 2 / HOUR_S;
  const sigmas = COVERAGE.sigmas + COVERAGE.widening / (days + 1);
  return sigmas * Math.max(recordKw, scatterKw, unforeseenKw);
}

/** `measured` tells whether the fleet's baseline comes from the meter. `lagS` is the period plus the delay. */
export function deliveryOf(
  { seconds, askedKwS, deliveredKwS, edge }: Ledger,
  errorKw: number,
  { measured, lagS }: { measured: boolean; lagS: number },
): Delivery {
  const [askedKw, deliveredKw] = [askedKwS / seconds, deliveredKwS / seconds];
  const dueKw = askedKw * (1 - (RAMP_S + lagS) / seconds);
  const enoughKw = dueKw * (measured ? ENOUGH.measured : ENOUGH.typical);
  const verdict = (): Delivery['verdict'] => {
    if (seconds < JUDGED_AFTER_S + lagS) return 'unclear';
    if (deliveredKw + errorKw < enoughKw) return deliveredKw <= errorKw ? 'unanswered' : 'short';
    if (errorKw <= MOST_ERROR * askedKw && deliveredKw > errorKw) return 'delivered';
    // Where the mean is lost in other load, the first seconds may still tell whether the fleet answered.
    const fall = edge?.fall;
    if (!fall) return 'unclear';
    const isShort = fall.kw + fall.errorKw < EDGE.share * ENOUGH.typical * askedKw;
    if (fall.kw > fall.errorKw) return isShort ? 'short' : 'delivered';
    return isShort ? 'unanswered' : 'unclear';
  };
  return { askedKw, deliveredKw, errorKw, verdict: verdict() };
}
