// The reports that an event asks for, by section 7.5 of the OpenADR 3.1 User Guide.
import { mean } from 'd3-array';
import type { Operations } from '../operations.js';
import type { ReportDescriptor, VtnEvent } from './objects.js';
import { HORIZON_MS, timelineOf, unroll, type Interval, type IntervalPlan } from './timeline.js';

const MAX_SAMPLES = 1000;
/** An interval with less than this share of its samples is marked ESTIMATED. */
const WHOLE_SHARE = 0.9;

/** For each payload type, what is averaged and in which units, the default first. */
const READINGS = new Map<string, { column: 'feederKw' | 'baselineKw'; units: string[] }>([
  ['DEMAND', { column: 'feederKw', units: ['KW'] }],
  ['USAGE', { column: 'feederKw', units: ['KWH'] }],
  ['BASELINE', { column: 'baselineKw', units: ['KW', 'KWH'] }],
]);

export interface DueReport {
  /** The same after a restart, so the server's own list tells what has been sent. */
  name: string;
  descriptor: ReportDescriptor;
  intervals: Interval[];
}

/** False for a forecast, and for a quantity that a feeder's meter does not give. */
export function canReport({ payloadType, units, historical }: ReportDescriptor): boolean {
  const reading = READINGS.get(payloadType);
  return !!reading && historical !== false && (!units || reading.units.includes(units.toUpperCase()));
}

/** The reports whose last interval ended within the past HORIZON_MS. */
export function dueReports(event: VtnEvent, client: string, nowMs: number): DueReport[] {
  const timeline = timelineOf(event, client);
  const perPass = timeline.intervals.length;
  const intervals = unroll(
    timeline,
    timeline.intervals.map((interval, place) => ({ ...interval, place })),
    nowMs,
  ).map((interval) => ({ ...interval, index: interval.pass * perPass + interval.place }));
  return (event.reportDescriptors ?? []).flatMap((descriptor, place) => {
    if (!canReport(descriptor)) return [];
    const { count, firstEnd, every, repeat } = scheduleOf(descriptor, timeline);
    return intervals.flatMap(({ index, endMs }, position) => {
      const round = Math.max(0, Math.ceil((index - firstEnd) / every));
      const end = firstEnd + round * every;
      const closes = index === end || endMs === timeline.endMs;
      if (!closes || round >= repeat || endMs > nowMs || endMs < nowMs - HORIZON_MS) return [];
      const covered = intervals
        .slice(Math.max(0, position - count), position + 1)
        .filter((other) => other.index > end - count);
      const name = `${descriptor.payloadType} ${place} until ${new Date(endMs).toISOString()}`;
      return [{ name, descriptor, intervals: covered }];
    });
  });
}

/** Reports cover `count` intervals each. The first ends with interval `firstEnd`, and the next `every` later. */
function scheduleOf(descriptor: ReportDescriptor, { intervals }: IntervalPlan) {
  const positive = (value: number | null | undefined) => (value && value > 0 ? value : undefined);
  const count = positive(descriptor.numIntervals) ?? intervals.length;
  const repeat = descriptor.repeat === -1 ? Infinity : (descriptor.repeat ?? 1);
  const start = descriptor.startInterval ?? -1;
  // The guide's examples end the first report with startInterval where it fits, and otherwise begin it there.
  const firstEnd =
    start < 0
      ? Math.max(count, repeat === 1 ? intervals.length : 0) - 1
      : start >= count - 1
        ? start
        : start + count - 1;
  return { count, firstEnd, every: positive(descriptor.frequency) ?? count, repeat };
}

/** The report's contents, from the record. Undefined when the record has nothing on any of its intervals. */
export function fillReport({ descriptor, intervals }: DueReport, operations: Operations): object | undefined {
  const { payloadType } = descriptor;
  const { column, units: offered } = READINGS.get(payloadType)!;
  const units = descriptor.units?.toUpperCase() || offered[0];
  const periodMs = 1000 * operations.status().periodS;
  const measured = intervals.map(({ id, startMs, endMs }) => {
    const powersKw = operations
      .history(startMs, endMs - 1, MAX_SAMPLES)
      .flatMap((sample) => sample[column] ?? []);
    const meanKw = mean(powersKw);
    const value =
      meanKw === undefined ? undefined : meanKw * (units === 'KWH' ? (endMs - startMs) / 3_600_000 : 1);
    const whole =
      powersKw.length >= Math.floor(WHOLE_SHARE * Math.min((endMs - startMs) / periodMs, MAX_SAMPLES / 2));
    return { id, startMs, endMs, value, whole };
  });
  if (measured.every(({ value }) => value === undefined)) return undefined;
  return {
    payloadDescriptors: [
      { objectType: 'REPORT_PAYLOAD_DESCRIPTOR', payloadType, readingType: 'MEAN', units },
    ],
    resources: [
      {
        resourceName: 'AGGREGATED_REPORT',
        intervals: measured.map(({ id, startMs, endMs, value, whole }) => ({
          id,
          intervalPeriod: {
            start: new Date(startMs).toISOString(),
            duration: `PT${(endMs - startMs) / 1000}S`,
          },
          payloads:
            value === undefined
              ? [{ type: 'DATA_QUALITY', values: ['MISSING'] }]
              : [
                  { type: payloadType, values: [Number(value.toFixed(3))] },
                  ...(whole ? [] : [{ type: 'DATA_QUALITY', values: ['ESTIMATED'] }]),
                ],
        })),
      },
    ],
  };
}
