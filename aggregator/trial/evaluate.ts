// What each event of a trial delivered, and how sure that is.
import { groups, max, mean, sum } from 'd3-array';
import { InputError } from '../../formats/input/input-error.js';
import { formatTime } from '../../formats/time/time-zone.js';
import { Errors, MIN_DAYS, type Accuracy } from './accuracy.js';
import { matchDays, type Match } from './day-matching.js';
import { daysOf, disturbed, frameOf, meanIn, minus, type Baselines, type Day, type Frame } from './frame.js';
import { loadInputs, temperatureInputs, temperaturesOn } from './inputs.js';
import { upsetSlots } from './lead.js';
import { notesOn } from './notes.js';
import { reboundOf, type Rebound } from './rebound.js';
import { crossValidate, regressor, type Inputs } from './regression.js';
import { withoutStrays } from './strays.js';
import { suspectsDuring } from './suspects.js';
import { TooLittleData, type Suspect, type Trial, type TrialEvent } from './trial.js';

export type Method = 'regression' | 'day-matching' | 'control';

export interface EvaluationOptions {
  /** The baseline that gives the result. The others are shown beside it. */
  baseline?: Method | undefined;
  match?: Match | undefined;
  /** Counts the rebound over this fixed time, instead of until the load has settled. */
  reboundMin?: number | undefined;
}

export interface Shed {
  shedKw: number;
  shedKwLow: number;
  shedKwHigh: number;
}

export interface Estimate extends Shed, Rebound, Accuracy {
  baselineKw: number;
  /** The baseline in each slot of the frame, and its 90% margin. */
  curve: { baselineKw: Float64Array; marginKw: Float64Array };
  /** The shed that each pretended event seemed to deliver. */
  pretendedKw: number[];
}

export interface EventResult {
  event: TrialEvent;
  frame?: Frame;
  outdoorC?: number;
  /** An estimate by each baseline, or the reason why there is none. */
  estimates: Partial<Record<Method, Estimate | string>>;
  /** The readings that were left out, from its pre-cooling to the end of its rebound. */
  suspects: readonly Suspect[];
  notes: string[];
}

export interface Evaluation {
  trial: Trial;
  baseline: Method;
  match: Match;
  events: EventResult[];
  /** The mean over the events that have an estimate. */
  overall: Shed & { reboundKwh: number; events: number };
  /** Caveats on every event. */
  caveats: string[];
}

const DEFAULT_MATCH = { highest: 5, of: 10 };

/** Throws an InputError when no event has enough data. */
export function evaluate(
  trial: Trial,
  options: EvaluationOptions = {},
  onProgress?: (share: number) => void,
): Evaluation {
  const { baseline = 'regression', match = DEFAULT_MATCH, reboundMin } = options;
  if (baseline === 'control' && !trial.control) throw new InputError('The control baseline needs --control');
  if (reboundMin !== undefined && !(reboundMin >= 1 && reboundMin <= 720)) {
    throw new InputError(`--rebound-min must be from 1 to 720, but is ${reboundMin}`);
  }
  const events = trial.events.map((event, i) => {
    const result = evaluateEvent(trial, event, { match, reboundMin });
    onProgress?.((i + 1) / trial.events.length);
    return result;
  });
  const results = events.map(({ estimates }) => estimates[baseline]!);
  const estimates = results.filter((result) => typeof result !== 'string');
  if (estimates.length === 0) {
    const [reason] = results.filter((result) => typeof result === 'string');
    const start = formatTime(trial.events[0]!.startS, trial.zone);
    throw new InputError(`There is too little data to evaluate the event of ${start}: ${reason!}`);
  }

  // Errors of events on one day add up in full. Days add as independent, plus a term for the ordinary days they share.
  const dayMarginsKw = groups(events, ({ event }) => formatTime(event.startS, trial.zone).slice(0, 10))
    .map(([, ofDay]) =>
      ofDay.map((result) => result.estimates[baseline]).filter((result) => typeof result === 'object'),
    )
    .map((ofDay) => sum(ofDay, ({ shedKw, shedKwHigh }) => shedKwHigh - shedKw) / estimates.length)
    .filter((kw) => kw > 0);
  const shared = Math.max(dayMarginsKw.length - 1, 0) / mean(estimates, ({ days }) => days)!;
  const marginKw = Math.sqrt(sum(dayMarginsKw, (kw) => kw * kw) * (1 + shared));
  const shedKw = mean(estimates, (estimate) => estimate.shedKw)!;
  const overall = {
    shedKw,
    shedKwLow: shedKw - marginKw,
    shedKwHigh: shedKw + marginKw,
    reboundKwh: mean(estimates, ({ reboundKwh }) => reboundKwh) ?? NaN,
    events: estimates.length,
  };
  const caveats =
    trial.weather || baseline !== 'regression'
      ? []
      : ['With no outdoor temperature, the baseline cannot follow the weather.'];
  return { trial, baseline, match, events, overall, caveats };
}

export function evaluateEvent(
  trial: Trial,
  event: TrialEvent,
  { match = DEFAULT_MATCH, reboundMin }: EvaluationOptions = {},
): EventResult {
  const { weather, control, other } = trial;
  const methods: Method[] = control
    ? ['regression', 'day-matching', 'control']
    : ['regression', 'day-matching'];
  const suspects = suspectsDuring(trial.suspects ?? [], disturbed(event));
  try {
    const whole = frameOf(trial, event, reboundMin === undefined ? undefined : 60 * reboundMin);
    const days = daysOf(trial, whole);
    const { own } = days;
    checkData(trial, whole, own, days.ordinary);
    const upset = upsetSlots(whole, own, days.ordinary);
    const frame = { ...whole, before: whole.before.filter((i) => !upset.includes(i)) };
    const sources = [weather && temperatureInputs(weather, days.ordinary), other && loadInputs(other)];
    const inputs: Inputs = (day) => sources.flatMap((source) => source?.(day) ?? []);
    const { ordinary, baselines: regression } = withoutStrays(
      frame,
      days.ordinary,
      regressor(frame, own, days.ordinary, inputs),
    );
    const baselines: Record<Method, () => Baselines> = {
      regression: () => crossValidate(frame, own, ordinary, inputs, regression),
      'day-matching': () => matchDays(frame, own, ordinary, match),
      control: () => crossValidate(frame, own, ordinary, loadInputs(control!)),
    };
    const lacking: Record<Method, string> = {
      regression: `${weather ? 'the weather' : 'the other load'} does not cover it and ${MIN_DAYS} days with no event`,
      'day-matching': `it needs ${match.highest} days of its kind, workday or weekend, and ${MIN_DAYS} days to test on`,
      control: `the control feeder does not cover it and ${MIN_DAYS} days with no event`,
    };
    const estimates = methods.map((method) => {
      const estimate = estimateWith(
        trial,
        frame,
        own,
        ordinary,
        baselines[method](),
        reboundMin !== undefined,
      );
      return [method, Number.isNaN(estimate.shedKwLow) ? lacking[method] : estimate] as const;
    });
    const [outdoorC = NaN, ...usualC] = weather
      ? [own, ...ordinary].map((day) => meanIn(frame, frame.during, temperaturesOn(day, weather)))
      : [];
    const strays = days.ordinary.filter((day) => !ordinary.includes(day));
    const notes = notesOn(trial, event, frame, { strays, upset, hotterK: outdoorC - (max(usualC) ?? NaN) });
    return { event, frame, outdoorC, estimates: Object.fromEntries(estimates), suspects, notes };
  } catch (error) {
    if (!(error instanceof TooLittleData)) throw error;
    return {
      event,
      estimates: Object.fromEntries(methods.map((method) => [method, error.message])),
      suspects,
      notes: [],
    };
  }
}

function checkData(
  { load, zone, suspects = [] }: Trial,
  frame: Frame,
  own: Day,
  ordinary: readonly Day[],
): void {
  if (Number.isNaN(meanIn(frame, frame.during, own.loadKw))) {
    const [from, to] = [0, -1].map((i) => formatTime(load.timesS.at(i)!, zone));
    const [first, last] = [0, -1].map((i) => frame.slots[frame.during.at(i)!]!);
    const lost = suspectsDuring(suspects, { startS: first!.startS, endS: last!.endS }).length;
    const why = lost > 0 ? `, once ${lost} suspect readings are left out` : '';
    throw new TooLittleData(
      `the load, which runs from ${from!} to ${to!}, covers less than three quarters of it${why}`,
    );
  }
  if (ordinary.length < MIN_DAYS) {
    throw new TooLittleData(
      `a 90% interval needs ${MIN_DAYS} days with no event on which its hours were measured, and there are ${ordinary.length}`,
    );
  }
}

function estimateWith(
  { load }: Trial,
  frame: Frame,
  own: Day,
  ordinary: readonly Day[],
  { ownKw, ordinaryKw }: Baselines,
  wholeWindow: boolean,
): Estimate {
  const errors = new Errors(frame, ordinary, ordinaryKw);
  const shedKw = -meanIn(frame, frame.during, minus(own.loadKw, ownKw));
  const marginKw = errors.marginKw(frame.during);
  return {
    shedKw,
    shedKwLow: shedKw - marginKw,
    shedKwHigh: shedKw + marginKw,
    baselineKw: meanIn(frame, frame.during, ownKw),
    ...reboundOf(frame, own, ownKw, errors, load, wholeWindow),
    ...errors.accuracy(),
    curve: { baselineKw: ownKw, marginKw: ownKw.map((_, i) => errors.marginKw([i])) },
    pretendedKw: errors.meansKw(frame.during).map((kw) => -kw),
  };
}
