// Rates, phases and events in an operator's words. The dashboard loads this file, so it imports only types.
import type { EventTerms } from '../control/events/event.js';
import type { FeederEvent, Status } from './schemas.js';

type Command = Status['command'];
type Delivery = NonNullable<Status['delivery']>;

/** Utilities' events last up to about this long. */
const USUAL_LONGEST_MIN = 240;
/** From this share on, a shed is as good as full. */
const FULL_SHED = 0.9;

const THREE_FIGURES = new Intl.NumberFormat('en-US', {
  maximumSignificantDigits: 3,
  maximumFractionDigits: 0,
  roundingPriority: 'morePrecision',
});

export function figure(value: number): string {
  return THREE_FIGURES.format(value);
}

export function power(kw: number | null): string {
  return kw === null ? '–' : `${figure(kw)} kW`;
}

/** In the one or two units that a person would use. */
export function duration(seconds: number): string {
  const minutes = Math.round(seconds / 60);
  if (seconds < 59.5) return `${Math.max(Math.round(seconds), 0)} s`;
  if (minutes < 60) return `${minutes} min`;
  if (minutes >= 48 * 60) return `${Math.round(minutes / 1440)} days`;
  return `${Math.floor(minutes / 60)} h${minutes % 60 === 0 ? '' : ` ${minutes % 60} min`}`;
}

/** A rate as the mean wait of one home, 1 / rate. */
export function wait(rate: Command['onRate']): string {
  const waitS = 1 / Number(rate);
  if (waitS < 1) return 'at once';
  if (waitS === Infinity) return 'not now';
  if (waitS > 86_400) return 'hardly ever';
  return `after about ${duration(waitS > 3600 ? 1800 * Math.round(waitS / 1800) : waitS)}`;
}

/** From the warmest homes to the coolest. */
export const RATES = [
  { field: 'onRate', label: 'Warm homes start' },
  { field: 'cutRate', label: 'Warm homes stop' },
  { field: 'boostRate', label: 'Comfortable homes start' },
  { field: 'shedRate', label: 'Comfortable homes stop' },
  { field: 'offRate', label: 'Cool homes stop' },
] as const;

export function commandNotes({
  onRate,
  hottestFirstPerK,
  returnWindowS,
  minDuty,
  maxDuty,
}: Command): string[] {
  const notes = [];
  if (minDuty) notes.push(`Each home may still cool for ${figure(100 * minDuty)}% of its usual time.`);
  if (maxDuty !== undefined)
    notes.push(`None cools for more than ${figure(100 * maxDuty)}% of its usual time.`);
  if (hottestFirstPerK > 0 && onRate !== 0 && onRate !== 'Infinity')
    notes.push(
      `Warmest first: the wait to start is for a barely warm home, and each ${(Math.LN2 / hottestFirstPerK).toPrecision(2)} °C more halves it.`,
    );
  if (returnWindowS > 0) notes.push(`Once let go, homes return at random over ${duration(returnWindowS)}.`);
  return notes;
}

const PHASES: Record<Status['phase'], [title: string, meaning: string]> = {
  idle: ['Idle', 'Homes run as plain thermostats.'],
  precool: ['Pre-cooling', 'Homes are asked to store cold ahead of the event.'],
  shed: ['Shedding', 'Homes are asked to wait, within comfort limits.'],
  cap: ['Holding a cap', 'Homes are asked to wait only when the feeder nears its limit.'],
  target: ['Following a target', 'Homes are asked to keep the feeder on its target.'],
  outage: ['Outage', 'The feeder has lost its load. Pick-up will be capped.'],
  recovery: ['Recovering', 'Homes cool down again, under the rebound cap.'],
  settling: ['Settling', "The paper's law evens out the homes' cycles, by random waits."],
  release: ['Releasing', 'Homes return to plain thermostats at random.'],
};

export const NOT_IN_CONTROL = 'Not in control';

/** Describes what is really happening, which after a fault differs from what the phase intends. */
export function phaseWords(status: Status): [title: string, meaning: string] {
  const { phase, mode, broadcast } = status;
  if (broadcast === 'yielding') return ['Standing by', 'Another aggregator steers this feeder.'];
  if (broadcast === 'listening')
    return ['Starting', 'Listening for another aggregator before it broadcasts.'];
  if (mode === 'observe' && phase === 'idle')
    return ['Observing', 'The baseline is learned. Events are not acted on.'];
  const underLaw = phase === 'idle' && broadcast === 'steering';
  if ((phase === 'idle' && !underLaw) || phase === 'outage' || phase === 'release') return PHASES[phase];
  const obstacle = obstacleOf(status);
  if (obstacle) return [NOT_IN_CONTROL, obstacle];
  if (underLaw)
    return ['Running the law', "There is no event. Homes switch at the rates of the paper's law."];
  const [title, meaning] = PHASES[phase];
  if (status.settledS !== null)
    return [title, `The fleet was back at its baseline after ${duration(status.settledS)}.`];
  return [title, broadcast === 'plain' ? 'No home needs to be held back now.' : meaning];
}

function obstacleOf(status: Status): string | undefined {
  if (!isSending(status)) return 'Broadcasts do not go out, so homes run as plain thermostats.';
  if (status.fleet.connected === 0) return 'No device is connected, so no home is held back.';
  return status.delivery?.verdict === 'unanswered' ? 'The meter shows that homes do not answer.' : undefined;
}

export function hasAlarm({ alarms }: Status, ...kinds: string[]): boolean {
  return alarms.some(({ kind }) => kinds.includes(kind));
}

function isSending(status: Status): boolean {
  return status.broker.connected && !hasAlarm(status, 'broker', 'controller');
}

export function broadcastWords(status: Status): [words: string, ok: boolean] {
  if (!isSending(status)) return ['Not reaching homes', false];
  if (hasAlarm(status, 'rival'))
    return [status.broadcast === 'yielding' ? 'Left to a rival' : 'There is a rival', false];
  if (status.broadcast === 'observing' || status.broadcast === 'listening')
    return [`Silent while ${status.broadcast}`, true];
  return status.fleet.connected === 0
    ? ['Nobody listens', false]
    : [`Every ${duration(status.periodS)}`, true];
}

export function fleetWords({ fleet: { connected, expected } }: Status): string {
  return connected === null
    ? 'The broker does not tell'
    : `${figure(connected)} of ${figure(expected)} connected`;
}

export function deliveryWords({ askedKw, deliveredKw, errorKw, verdict }: Delivery): string {
  const asked = power(askedKw);
  const error = power(Number(errorKw.toPrecision(2)));
  if (verdict === 'unclear')
    return `${asked} asked; too small or too brief for this meter to see (± ${error})`;
  const delivered = `${figure(deliveredKw)} ± ${error} delivered`;
  return `${asked} asked, ${delivered}${verdict === 'unanswered' ? ': no answer' : ''}`;
}

/** What an operator should hear before an event that may leave homes hot. */
export function cautionOf(
  { shed = 0, capKw, targetKw, target }: EventTerms,
  durationMin: number,
): string | undefined {
  const length = duration(60 * durationMin);
  const highest = (curve: number | number[] = Infinity) => Math.max(...[curve].flat());
  if (shed >= FULL_SHED || highest(target) <= 1 - FULL_SHED || capKw === 0 || highest(targetKw) === 0)
    return `For ${length}, homes get little or no cooling until they reach their comfort limits.`;
  if (durationMin <= USUAL_LONGEST_MIN) return undefined;
  return `For ${length}, homes may get less cooling than they need, and stay at their comfort limits.`;
}

export function meterWords({ meter, timeMs }: Status): string {
  if (meter.ok) return 'Reading';
  if (meter.lastReadingMs === null) return 'No reading yet';
  return `No good reading for ${duration((timeMs - meter.lastReadingMs) / 1000)}`;
}

export function brokerWords({ broker }: Status): string {
  return `${broker.connected ? 'Connected' : 'Not connected'}${broker.embedded ? ' (built in)' : ''}`;
}

export function eventName({ name, id }: FeederEvent): string {
  return name.trim() || `Event ${id}`;
}

/** The end of the time in which an event ruled, or will; no later than its start if it never did. */
export function actedUntilMs({ status, startMs, endMs, cancelledMs = startMs }: FeederEvent): number {
  return status === 'cancelled' || status === 'unsupported' ? cancelledMs : endMs;
}

export function termsWords(terms: EventTerms): string {
  const { shed, capKw, targetKw, target, precoolMin, reboundCap, reboundCapKw } = terms;
  const curve = (points: number | number[], unit: string) =>
    typeof points === 'number'
      ? `Hold ${figure(points)}${unit}`
      : `Follow ${figure(Math.min(...points))} to ${figure(Math.max(...points))}${unit}`;
  const caps = [reboundCap && `${figure(reboundCap)}× baseline`, reboundCapKw && power(reboundCapKw)].filter(
    Boolean,
  );
  return [
    shed !== undefined && `Shed ${figure(100 * shed)}%`,
    capKw !== undefined && `Cap at ${power(capKw)}`,
    targetKw !== undefined && curve(targetKw, ' kW'),
    target !== undefined && curve(target, '× baseline'),
    precoolMin && `pre-cool ${duration(60 * precoolMin)}`,
    caps.length > 0 && `recover under ${caps.join(' and ')}`,
  ]
    .filter(Boolean)
    .join(', ');
}
