// A regression on time of week and on other inputs, such as temperature, with a same-day adjustment.
//
// It is Robinson's partially linear model. The time-of-week profile of any quantity is a weighted mean of the
// other days at the same time of day. The load's distance from its profile is regressed on the inputs' distances
// from theirs. No day enters its own profile or fit, so its error is that of a pretended event.
import { least, mean } from 'd3-array';
import { meanIn, type Baselines, type Day, type Frame } from './frame.js';
import { Profiles, type Kinship } from './profiles.js';
import { Moments } from './ridge.js';

/** Each input's value in each slot of a day. */
export type Inputs = (day: Day) => Float64Array[];

/** From no weekly pattern at all to one in which each day of the week is its own. */
const WEEKS = [
  { sameKind: 1, otherKind: 1 },
  { sameKind: 1, otherKind: 0.001 },
  { sameKind: 0.25, otherKind: 0.02 },
  { sameKind: 0.01, otherKind: 0.0001 },
];
const INPUT_RIDGE = 1e-3;
const ADJUSTMENT_RIDGE = 0.03;
/** How fast a day's weight falls with distance. The weekly pattern is chosen at `first`; then the others are tried. */
const HALF_LIFE_DAYS = { first: 10, others: [3, Infinity] };
/** With fewer days than this, each sways the fit enough to matter. */
const MANY_DAYS = 20;

/**
 * Gives a function that fits the baselines. It keeps the weekly pattern, and then the half-life, that predicts the
 * ordinary days best. The event's day and the `suspects` are predicted, and enter no fit.
 */
export function regressor(
  frame: Frame,
  own: Day,
  ordinary: readonly Day[],
  inputsOf: Inputs,
): (suspects?: ReadonlySet<Day>) => Baselines {
  const days = [own, ...ordinary];
  const columns = days.map((day) => [...inputsOf(day), day.loadKw]);
  const judged = [...frame.during, ...frame.after];
  const profiles = new Profiles(days, columns);
  return (suspects = new Set()) => {
    const trusted = days.map((day) => day !== own && !suspects.has(day));
    profiles.trust(trusted);
    const attempt = (kinship: Kinship) => {
      const [ownKw, ...ordinaryKw] = adjust(frame, days, trusted, fit(profiles, kinship));
      const misses = ordinary.map((day, d) =>
        trusted[d + 1] ? meanMissKw(judged, day.loadKw, ordinaryKw[d]!) : NaN,
      );
      return { ownKw: ownKw!, ordinaryKw, kinship, missKw: mean(misses) ?? 0 };
    };
    const best = (fits: ReturnType<typeof attempt>[]) => least(fits, ({ missKw }) => missKw)!;
    const weekly = best(WEEKS.map((week) => attempt({ ...week, halfLifeDays: HALF_LIFE_DAYS.first })));
    return best([
      weekly,
      ...HALF_LIFE_DAYS.others.map((halfLifeDays) => attempt({ ...weekly.kinship, halfLifeDays })),
    ]);
  };
}

function meanMissKw(slots: readonly number[], loadKw: Float64Array, baselineKw: Float64Array): number {
  let [totalKw, count] = [0, 0];
  for (const i of slots) {
    const missKw = Math.abs(loadKw[i]! - baselineKw[i]!);
    if (Number.isNaN(missKw)) continue;
    totalKw += missKw;
    count++;
  }
  return totalKw / count;
}

/**
 * A day still influences its own baseline, through the other days' errors and the choice of weekly pattern. With few
 * days that makes the errors too small, so the whole fit is then repeated without each day in turn.
 */
export function crossValidate(
  frame: Frame,
  own: Day,
  ordinary: readonly Day[],
  inputsOf: Inputs,
  fitted?: Baselines,
): Baselines {
  if (fitted && ordinary.length >= MANY_DAYS) return fitted;
  const regress = regressor(frame, own, ordinary, inputsOf);
  const baselines = fitted ?? regress();
  if (ordinary.length >= MANY_DAYS) return baselines;
  return { ...baselines, ordinaryKw: ordinary.map((day, d) => regress(new Set([day])).ordinaryKw[d]!) };
}

/** Each day's profile of the load, plus what the inputs' distances from theirs explain. */
function fit(profiles: Profiles, kinship: Kinship): Float64Array[] {
  const { slots, width } = profiles;
  const inputs = width - 1;
  const parts = profiles.under(kinship);
  const moments = new Moments(parts.length, inputs, width);
  const columns = new Float64Array(slots * width);
  parts.forEach(({ distances, usable }, d) => {
    for (let i = 0; i < slots; i++) {
      // A day with no other to go by has no distances.
      const counts = usable[i] === 1 && !Number.isNaN(distances[i]);
      for (let at = i; at < columns.length; at += slots) columns[at] = counts ? distances[at]! : 0;
    }
    moments.set(d, columns, slots);
  });
  const allKw = new Float64Array(parts.length * slots);
  const baselinesKw = parts.map((_, d) => allKw.subarray(d * slots, (d + 1) * slots));
  moments.fitWithoutEach(INPUT_RIDGE, (slopes, d) => {
    const { profileKw, distances } = parts[d]!;
    for (let i = 0; i < slots; i++) {
      let kw = profileKw[i]!;
      for (let k = 0; k < inputs; k++) kw += slopes[k]! * distances[k * slots + i]!;
      allKw[d * slots + i] = kw;
    }
  });
  return baselinesKw;
}

/** Carries the errors of the hours before the event forward, as far as they carried on the other days. In place. */
function adjust(
  frame: Frame,
  days: readonly Day[],
  trusted: readonly boolean[],
  baselinesKw: Float64Array[],
): Float64Array[] {
  const { before, slots } = frame;
  const all = [before.slice(-1), before.slice(-Math.ceil(before.length / 4)), before];
  const spans = days.length > 25 ? all : all.slice(1);
  const row = new Float64Array(spans.length + slots.length);
  const errorsKw = row.subarray(spans.length);
  const moments = new Moments(days.length, spans.length, row.length);
  const leads = days.map(({ loadKw }, d) => {
    const baselineKw = baselinesKw[d]!;
    for (let i = 0; i < slots.length; i++) errorsKw[i] = loadKw[i]! - baselineKw[i]!;
    const lead = spans.map((span) => meanIn(frame, span, errorsKw));
    for (let i = 0; i < slots.length; i++) errorsKw[i] ||= 0;
    row.set(lead);
    if (trusted[d] && !lead.some(Number.isNaN)) moments.set(d, row, 1);
    return lead;
  });
  moments.fitWithoutEach(ADJUSTMENT_RIDGE, (slopes, d) => {
    const baselineKw = baselinesKw[d]!;
    leads[d]!.forEach((leadKw, k) => {
      for (let i = 0; i < slots.length; i++) baselineKw[i]! += slopes[k * slots.length + i]! * (leadKw || 0);
    });
  });
  return baselinesKw;
}
