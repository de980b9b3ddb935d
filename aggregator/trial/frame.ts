// The hours around an event, cut into slots, and the same hours of the local clock on other days.
import { bisectLeft, min, range, sum } from 'd3-array';
import { formatDuration, type TimeZone } from '../../formats/time/time-zone.js';
import { clamp } from '../../shared/clamp.js';
import { DAY_S, HOUR_S } from '../../shared/units.js';
import { meanKw } from './sampling.js';
import { TooLittleData, type Load, type Span, type Trial, type TrialEvent } from './trial.js';

const SLOT_S = 900;
/** The hours before an event to which a baseline is adjusted. */
const LEAD_S = 4 * HOUR_S;
/** How far back the LEAD_S of adjustment may lie, where pre-cooling or another event comes just before. */
const LOOK_BACK_S = 16 * HOUR_S;
const MAX_DAYS = 60;
const MAX_DAYS_AWAY = 120;

export interface Frame {
  slots: readonly Span[];
  /** The finest step at which the load is looked at. */
  stepS: number;
  /** Indices of slots: the undisturbed hours before the event, the event, and the time for its rebound. */
  before: readonly number[];
  during: readonly number[];
  after: readonly number[];
}

/** A frame on the event's own day, or moved by whole days. */
export interface Day {
  /** Days after the event. */
  shift: number;
  /** From 0 for Sunday. */
  weekday: number;
  slots: readonly Span[];
  /** NaN in a slot that was not measured, or that another event disturbed. */
  loadKw: Float64Array;
}

/** How long after an event its rebound is looked for: under a cap of 1.3 it lasts over three times as long. */
function reboundHorizonS({ startS, endS }: Span): number {
  return clamp(4 * (endS - startS), 4 * HOUR_S, 12 * HOUR_S);
}

/** From the start of pre-cooling to the end of the rebound. */
export function disturbed(event: TrialEvent): Span {
  return {
    startS: event.startS - 60 * (event.terms.precoolMin ?? 0),
    endS: event.endS + reboundHorizonS(event),
  };
}

export const overlap = (a: Span, b: Span) => a.startS < b.endS && b.startS < a.endS;

export function frameOf(trial: Trial, event: TrialEvent, reboundS = reboundHorizonS(event)): Frame {
  const { load } = trial;
  if (event.endS - event.startS > DAY_S)
    throw new TooLittleData('it lasts over 24 h, and a baseline is made of single days');
  const stepS = Math.max(load.stepS, 60);
  // An interval of the meter that straddles an edge of the event mixes two things, and counts for neither.
  const originS = load.stepS < 60 ? event.startS : (load.timesS[bisectLeft(load.timesS, event.startS)] ?? 0);
  const snap = (timeS: number, way: 1 | -1) =>
    originS + way * stepS * Math.ceil((way * (timeS - originS)) / stepS - 0.1);
  const [startS, endS] = [snap(event.startS, 1), snap(event.endS, -1)];
  if (endS <= startS) {
    throw new TooLittleData(
      `the load has a step of ${formatDuration(stepS)}, and no whole step lies within the event`,
    );
  }
  const slotS = stepS * Math.ceil(SLOT_S / stepS - 0.01);
  const afterS = snap(event.endS, 1);
  const reach = { startS: startS - LOOK_BACK_S - slotS, endS: afterS + reboundS + stepS };
  const others = [
    ...trial.events.filter((other) => other !== event).map(disturbed),
    ...trial.excluded,
  ].filter((span) => overlap(span, reach));
  const nextS = min(others, (span) => (span.startS > event.startS ? span.startS : undefined)) ?? Infinity;
  const cut = (fromS: number, toS: number) =>
    range(fromS, toS, slotS).map((timeS) => ({ startS: timeS, endS: Math.min(timeS + slotS, toS) }));
  const isQuiet = (slot: Span) =>
    slot.endS <= disturbed(event).startS + 0.1 * stepS &&
    !others.some((span) => overlap(span, slot)) &&
    !Number.isNaN(meanKw(load, slot.startS, slot.endS));

  const earlier = cut(startS - slotS * Math.ceil(LOOK_BACK_S / slotS), startS);
  const before = earlier.filter(isQuiet).slice(-Math.ceil(LEAD_S / slotS));
  const slots = [
    ...earlier.filter((slot) => slot.startS >= (before[0]?.startS ?? startS)),
    ...cut(startS, endS),
    ...cut(endS, afterS),
    ...cut(afterS, snap(afterS + reboundS, 1)),
  ];
  const where = (test: (slot: Span) => boolean) => slots.flatMap((slot, i) => (test(slot) ? i : []));
  return {
    slots,
    stepS,
    before: where((slot) => before.includes(slot)),
    during: where((slot) => slot.startS >= startS && slot.endS <= endS),
    after: where((slot) => slot.startS >= afterS && slot.endS <= nextS),
  };
}

export function loadIn(slots: readonly Span[], load: Load): Float64Array {
  return new Float64Array(slots.map(({ startS, endS }) => meanKw(load, startS, endS)));
}

/** The mean over some slots, by their length. NaN unless three quarters of that time is known. */
export function meanIn({ slots }: Frame, indices: readonly number[], values: Float64Array): number {
  let total = 0;
  let knownS = 0;
  let allS = 0;
  for (const i of indices) {
    const lengthS = slots[i]!.endS - slots[i]!.startS;
    allS += lengthS;
    if (Number.isNaN(values[i])) continue;
    total += lengthS * values[i]!;
    knownS += lengthS;
  }
  return knownS >= 0.75 * allS ? total / knownS : NaN;
}

export function hoursIn({ slots }: Frame, indices: readonly number[]): number {
  return sum(indices, (i) => slots[i]!.endS - slots[i]!.startS) / HOUR_S;
}

function localDay(timeS: number, zone: TimeZone): number {
  return Math.floor((timeS + zone.offsetS(timeS)) / DAY_S);
}

/** The event's own day, and the nearest days with no event on which its hours were measured. */
export function daysOf(trial: Trial, frame: Frame): { own: Day; ordinary: Day[] } {
  const { zone, load } = trial;
  const eventDay = localDay(frame.slots[frame.during[0]!]!.startS, zone);
  const reach = {
    startS: (eventDay - MAX_DAYS_AWAY - 3) * DAY_S,
    endS: (eventDay + MAX_DAYS_AWAY + 4) * DAY_S,
  };
  const [events, excluded] = [
    trial.events.filter((span) => overlap(span, reach)),
    trial.excluded.filter((span) => overlap(span, reach)),
  ];
  const eventDays = new Set([...events, ...excluded].map(({ startS }) => localDay(startS, zone)));
  const spoiled = [...events.map(disturbed), ...excluded];
  const wallsS = frame.slots.map(({ startS }) => startS + zone.offsetS(startS));
  const dayAt = (shift: number): Day => {
    const slots = frame.slots.map(({ startS, endS }, i) => {
      const wallS = wallsS[i]! + shift * DAY_S;
      const movedS = shift === 0 ? startS : wallS - zone.offsetS(wallS - zone.offsetS(wallS));
      return { startS: movedS, endS: movedS + endS - startS };
    });
    return { shift, weekday: (((eventDay + shift + 4) % 7) + 7) % 7, slots, loadKw: loadIn(slots, load) };
  };

  const ordinary: Day[] = [];
  for (const shift of range(1, MAX_DAYS_AWAY + 1).flatMap((away) => [-away, away])) {
    if (ordinary.length === MAX_DAYS) break;
    if (eventDays.has(eventDay + shift)) continue;
    const day = dayAt(shift);
    const whole = { startS: day.slots[0]!.startS, endS: day.slots.at(-1)!.endS };
    const nearby = spoiled.filter((span) => overlap(span, whole));
    day.slots.forEach((slot, i) => {
      if (eventDays.has(localDay(slot.startS, zone)) || nearby.some((span) => overlap(span, slot)))
        day.loadKw[i] = NaN;
    });
    if (!Number.isNaN(meanIn(frame, frame.during, day.loadKw))) ordinary.push(day);
  }
  return { own: dayAt(0), ordinary };
}

export function isWeekend({ weekday }: Day): boolean {
  return weekday === 0 || weekday === 6;
}

/** A baseline for the event's day, and for each ordinary day one that was made without it. */
export interface Baselines {
  ownKw: Float64Array;
  ordinaryKw: Float64Array[];
}

export function minus(a: Float64Array, b: Float64Array): Float64Array {
  const difference = new Float64Array(a.length);
  for (let i = 0; i < a.length; i++) difference[i] = a[i]! - b[i]!;
  return difference;
}
