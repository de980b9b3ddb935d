// Events that nobody listed. Left in, they would pull the baseline down and widen the interval.
import { median, sort } from 'd3-array';
import { MIN_DAYS } from './accuracy.js';
import { isWeekend, meanIn, minus, type Baselines, type Day, type Frame } from './frame.js';
import { joined, middleOf } from './quantiles.js';

/** How far under its baseline a day must fall, in robust standard deviations and as a share of the load. */
const DURING = { deviations: 4, share: 0.02 };
const SUDDEN = { deviations: 7, share: 0.075 };
const SUSPECT_SHARE = 0.35;
const MAX_ROUNDS = 3;
/** Turns a median absolute deviation into a normal distribution's standard deviation. */
const SIGMAS_PER_MAD = 1.483;

/**
 * Fits without the strays (days with an unlisted event) among `days`. `fit` predicts every day from those that are not
 * suspect. Strays would hide each other in a fit on all days, so the first round leaves out the third that dip most,
 * and later rounds take back those that prove ordinary.
 */
export function withoutStrays(
  frame: Frame,
  days: readonly Day[],
  fit: (suspects: ReadonlySet<Day>) => Baselines,
): { ordinary: Day[]; baselines: Baselines } {
  const most = Math.min(days.length - MIN_DAYS, days.length / 2);
  let suspects = new Set(byDip(frame, days).slice(0, Math.min(most, SUSPECT_SHARE * days.length)));
  let baselines = fit(suspects);
  for (let round = 0; round < MAX_ROUNDS; round++) {
    const strays = strayDays(frame, days, baselines.ordinaryKw).slice(0, most);
    if (strays.length === suspects.size && strays.every((day) => suspects.has(day))) break;
    suspects = new Set(strays);
    baselines = fit(suspects);
  }
  const kept = (_: unknown, d: number) => !suspects.has(days[d]!);
  return {
    ordinary: days.filter(kept),
    baselines: { ...baselines, ordinaryKw: baselines.ordinaryKw.filter(kept) },
  };
}

/** Sorts days by how much more the load falls into the event's hours than is usual for their kind, deepest first. */
function byDip(frame: Frame, days: readonly Day[]): Day[] {
  const riseKw = ({ loadKw }: Day) =>
    meanIn(frame, frame.during, loadKw) - (meanIn(frame, frame.before.slice(-2), loadKw) || 0);
  const usualKw = [false, true].map((weekend) =>
    median(
      days.filter((day) => isWeekend(day) === weekend),
      riseKw,
    ),
  );
  return sort(days, (day) => riseKw(day) - usualKw[Number(isWeekend(day))]!);
}

/** The days that fall far under their baseline, during the event's hours or suddenly near them, deepest first. */
function strayDays(frame: Frame, days: readonly Day[], baselinesKw: readonly Float64Array[]): Day[] {
  const errors = days.map((day, d) => minus(day.loadKw, baselinesKw[d]!));
  const usualKw = median(days, ({ loadKw }) => Math.abs(meanIn(frame, frame.during, loadKw)))!;
  const floorOf = (values: Float64Array | number[], { deviations, share }: typeof DURING) => {
    const middle = middleOf(values) || 0;
    // The upper half alone gives the spread, since events are all in the lower one.
    const spread = SIGMAS_PER_MAD * (middleOf(values.filter((value) => value > middle)) - middle || 0);
    return middle - Math.max(deviations * spread, share * usualKw);
  };

  const during = errors.map((errorsKw) => meanIn(frame, frame.during, errorsKw));
  const duringFloor = floorOf(during, DURING);
  // Over two slots, since an event may begin in the middle of one.
  const drops = errors.map((errorsKw) => errorsKw.map((kw, i) => kw - errorsKw[i - 2]!));
  const anyFloor = floorOf(joined(drops), SUDDEN);
  const floors = frame.slots.map((_, i) =>
    Math.min(
      anyFloor,
      floorOf(
        drops.map((day) => day[i]!),
        SUDDEN,
      ),
    ),
  );
  const isStray = (d: number) =>
    during[d]! < duringFloor || drops[d]!.some((kw, i) => kw < floors[i]! && errors[d]![i]! < floors[i]! / 2);
  return sort([...days.keys()].filter(isStray), (d) => during[d]).map((d) => days[d]!);
}
