// Places written times on a clock that skips an hour in spring and repeats one in autumn.
import { rollup } from 'd3-array';
import { DAY_S, HOUR_S } from '../../shared/units.js';
import { instantsOf, type TimeZone } from '../time/time-zone.js';

/** Clocks change in the small hours of a Sunday, in spring and autumn of either hemisphere. */
export function mayBeClockChange(wallS: number, way: 'back' | 'forward'): boolean {
  const date = new Date(wallS * 1000);
  const months = way === 'back' ? [3, 4, 10, 11] : [3, 4, 9, 10];
  return date.getUTCDay() === 0 && wallS % DAY_S < 4 * HOUR_S && months.includes(date.getUTCMonth() + 1);
}

/** How often each time is written, on the days around a change. */
function countNearChanges(wallsS: Float64Array, zone: TimeZone): Map<number, number> {
  const near = wallsS.filter((wallS) => zone.offsetS(wallS - DAY_S) !== zone.offsetS(wallS + DAY_S));
  return rollup(
    near,
    (same) => same.length,
    (wallS) => wallS,
  );
}

/**
 * Whether a clock change shows that times mark the ends of intervals. Only an end is written as the 02:00 that spring
 * skips, or twice as the 02:00 of autumn.
 */
export function showsEnds(wallsS: Float64Array, zone: TimeZone): boolean {
  const counts = countNearChanges(wallsS, zone);
  return [...counts].some(([wallS, count]) => {
    const [asEnd, asStart] = [instantsOf(wallS - 1, zone).length, instantsOf(wallS, zone).length];
    const isAlone = asStart > 0 || !counts.has(wallS + HOUR_S);
    return count === asEnd && count > asStart && counts.get(wallS - HOUR_S) === 1 && isAlone;
  });
}

/**
 * The Unix time of each wall time, or NaN where the clock skips it. The times are in the file's order. An
 * interval's end may be written on the clock before a change or after it.
 */
export function placeOnClock(wallsS: Float64Array, zone: TimeZone, areEnds: boolean): Float64Array {
  const counts = countNearChanges(wallsS, zone);
  const seen = new Map<number, number>();
  let previousS = -Infinity;
  return wallsS.map((wallS) => {
    const count = counts.get(wallS);
    if (count === undefined) return (previousS = wallS - zone.offsetS(wallS));
    const asEnd = areEnds ? instantsOf(wallS - 1, zone).map((timeS) => timeS + 1) : [];
    const instants = [...asEnd, ...instantsOf(wallS, zone)];
    if (instants.length === 0) return NaN;
    const [firstS, secondS] = [Math.min(...instants), Math.max(...instants)];
    const before = seen.get(wallS) ?? 0;
    seen.set(wallS, before + 1);
    // A time that is written once belongs to the second pass if the file has got past the first.
    const isSecond = count % 2 === 0 ? before % 2 === 1 : previousS >= firstS && previousS <= secondS;
    return (previousS = isSecond ? secondS : firstS);
  });
}
