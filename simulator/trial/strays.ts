// Events that nobody listed. Left in, they would pull the baseline down and widen the interval.
import { median } from 'd3-array';
import { meanIn, minus, type Day, type Frame } from './frame.js';

/** In robust standard deviations. Ordinary days reach this about once in a hundred, even on real feeders. */
const FAR = 4.5;
/** A dip smaller than this share of the load is no event, however smooth the other days are. */
const LEAST_SHARE = 0.05;

/** The days on which the load falls far under its baseline: during the event's hours, or suddenly near them. */
export function strayDays(
  frame: Frame,
  ordinary: readonly Day[],
  baselinesKw: readonly Float64Array[],
): Day[] {
  const errors = ordinary.map((day, d) => minus(day.loadKw, baselinesKw[d]!));
  const leastKw =
    LEAST_SHARE * median(ordinary, ({ loadKw }) => Math.abs(meanIn(frame, frame.during, loadKw)))!;
  const floorOf = (values: readonly number[]) => {
    const middle = median(values) ?? 0;
    // The upper half alone gives the spread, since events are all in the lower one.
    const spread =
      1.483 *
      (median(
        values.filter((value) => value > middle),
        (value) => value - middle,
      ) ?? 0);
    return middle - Math.max(FAR * spread, leastKw);
  };

  const during = errors.map((errorsKw) => meanIn(frame, frame.during, errorsKw));
  const duringFloor = floorOf(during);
  // Over two slots, since an event may begin in the middle of one.
  const drops = errors.map((errorsKw) => errorsKw.map((kw, i) => kw - errorsKw[i - 2]!));
  const anyFloor = floorOf(drops.flatMap((day) => [...day]));
  const floors = frame.slots.map((_, i) => 1.5 * Math.min(anyFloor, floorOf(drops.map((day) => day[i]!))));
  return ordinary.filter(
    (_, d) =>
      during[d]! < duringFloor ||
      drops[d]!.some((kw, i) => kw < floors[i]! && errors[d]![i]! < floors[i]! / 2),
  );
}
