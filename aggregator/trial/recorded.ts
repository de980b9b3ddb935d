// What an aggregator's record holds of a trial.
import { InputError } from '../../formats/input/input-error.js';
import { namedZone } from '../../formats/time/time-zone.js';
import { HOUR_S } from '../../shared/units.js';
import { openRecord, type RecordReader } from '../record/reader.js';
import { conductOf } from './conduct.js';
import { Digest } from './digest.js';
import { disturbed, overlap } from './frame.js';
import { columnsOf } from './record-columns.js';
import type { Span, Trial, TrialEvent } from './trial.js';

const MAX_ALARMS = 100_000;
/** Other load is used only if it covers this share of the record, since a day without it would get no baseline. */
const LEAST_OTHER_COVER = 0.9;
/** Steering begins ahead of its event, to make up for the link's delay. This much is allowed, plus two periods. */
const STEERING_LEAD_S = 300;

/** A trial of every event that was run. `excluded` holds each stretch of steering, or of pick-up after an outage. */
export function readRecordedTrial(path: string, onProgress?: (share: number) => void): Trial {
  const record = openRecord(path);
  try {
    return trialOf(record, onProgress);
  } finally {
    record.close();
  }
}

function trialOf(record: RecordReader, onProgress?: (share: number) => void): Trial {
  const { feeder, timeZone, ...fleet } = record.about();
  const rows = record.eventsRun();
  const run = rows.map(({ name, startMs, endMs, terms }) => ({
    name,
    startS: startMs / 1000,
    endS: endMs / 1000,
    terms,
  }));
  const digest = new Digest(fleet, run);
  for (const columns of columnsOf(record, onProgress)) digest.add(columns);
  const [load, other, outdoors] = [digest.load.series(), digest.other.series(), digest.weather.series()];
  if (load.values.length === 0) throw new InputError(`${record.path}: holds no readings yet`);

  const alarms = record.alarms(0, undefined, MAX_ALARMS);
  const events = run.map((event, i) => {
    const steps = digest.steered.get(String(rows[i]!.id)) ?? [];
    const endS = Math.max(event.endS, (steps.at(-1)?.timeS ?? 0) + load.stepS);
    const conduct = conductOf(event, steps, { stepS: load.stepS, fleetKw: fleet.devices * fleet.ratedKw });
    return {
      ...event,
      conduct: {
        ...conduct,
        askedKw: record.delivery(rows[i]!)?.askedKw ?? conduct.askedKw,
        alarms: alarms.filter(
          ({ sinceMs, untilMs }) => sinceMs < 1000 * endS && (untilMs ?? Infinity) > 1000 * event.startS,
        ),
      },
    };
  });
  const centred = { ...outdoors, timesS: outdoors.timesS.map((timeS) => timeS + outdoors.stepS / 2) };
  return {
    feeder,
    zone: namedZone(timeZone),
    load,
    other: other.values.length > LEAST_OTHER_COVER * load.values.length ? other : undefined,
    weather: outdoors.values.length > 0 ? { ...centred, maxGapS: 3 * HOUR_S } : undefined,
    events,
    excluded: digest.excluded,
    fleet,
    suspects: digest.suspects,
    notes: [],
  };
}

/** The spans disturbed by outages and by events other than `events`. A recovery may run into the next event. */
export function othersIn({ events: run, excluded, fleet }: Trial, events: readonly TrialEvent[]): Span[] {
  const aheadS = STEERING_LEAD_S + 2 * (fleet?.periodS ?? 0);
  const steered = excluded.flatMap((span) => {
    const first = events.find((event) => overlap(span, event));
    if (!first) return span;
    const endS = disturbed(first).startS;
    return span.startS < endS - aheadS ? { startS: span.startS, endS } : [];
  });
  const passedOver = run.filter((other) => !events.some((event) => overlap(other, event)));
  return [...steered, ...passedOver.map(disturbed)];
}
