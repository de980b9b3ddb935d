import { Type } from '@sinclair/typebox';
import { isDeepStrictEqual } from 'node:util';
import { InputError } from '../../formats/input/input-error.js';
import { check, Fields } from '../../formats/input/schema.js';
import { clamp } from '../../shared/clamp.js';
import { ConfigEvent } from '../planned-events.js';
import { checkEventTerms, type ControlEvent } from '../control/events/event.js';
import type { EventRequest, OutsideEvent } from '../operations.js';
import type { EventRow } from '../record/rows.js';
import type { RecordWriter } from '../record/writer.js';
import type { FeederEvent } from '../status/schemas.js';
import type { Deed, Journal } from './journal.js';
import type { SteadyClock } from './steady-clock.js';

const MAX_OPEN_EVENTS = 5000;
/** The end of the year 9999, which stands for "for ever". */
const LAST_MS = 253_402_300_799_000;

const OPEN = { outcome: null, outcomeMs: null, note: null };

type Offer = Omit<EventRow, 'id'> & { key: string };

const Request = Fields({
  ...Type.Omit(ConfigEvent, ['start']).properties,
  startMs: Type.Optional(Type.Number({ minimum: 0, maximum: LAST_MS })),
});

/** The feeder's events. The record holds them all; those still to be acted on are also kept here. */
export class Schedule {
  #open: EventRow[] = [];
  /** A cache for sheds that are over, by id. Lists are frequent, and a look-up may read a shed's whole span. */
  readonly #deliveries = new Map<number, FeederEvent['delivery']>();

  constructor(
    private readonly record: RecordWriter,
    private readonly journal: Journal,
    private readonly steadyClock: SteadyClock,
  ) {
    this.reload();
  }

  /**
   * Call after the clock is stepped. Events that a step skipped were never marked finished, so a step back restores
   * them.
   */
  reload(): void {
    this.#open = this.record.events(this.steadyClock.nowMs()).filter(({ outcome }) => outcome === null);
  }

  list(fromMs = 0): FeederEvent[] {
    return this.record.events(fromMs).map((event) => this.#stored(event));
  }

  find(id: string): FeederEvent | undefined {
    const event = this.#row(id);
    return event && this.#stored(event);
  }

  forController(): ControlEvent[] {
    return this.#open.map(({ id, startMs, endMs, priority, terms }) => ({
      ...terms,
      id: String(id),
      startS: this.steadyClock.controlS(startMs),
      endS: this.steadyClock.controlS(endMs),
      priority,
    }));
  }

  /** Whether an event is running or pre-cooling, or would be over by `timeMs`. */
  hasBusiness(timeMs = 0): boolean {
    return this.#open.some((event) => this.#hasBegun(event) || event.endMs <= timeMs);
  }

  add(request: EventRequest, actor: string): FeederEvent {
    const nowMs = this.steadyClock.nowMs();
    const {
      name = '',
      startMs: askedMs = nowMs,
      durationMin,
      ...terms
    } = check(Request, request, 'the event');
    checkEventTerms(terms, 'the event');
    const startMs = Math.round(askedMs);
    const endMs = startMs + Math.ceil(durationMin * 60_000);
    if (endMs <= nowMs) throw new InputError('the event would be over already; check its start');
    this.#checkRoom(this.#open.length + 1);
    const id = this.record.lastEventId() + 1;
    const event = { id, source: 'operator', key: null, name, startMs, endMs, priority: 0, terms, ...OPEN };
    this.#commit([[event, 'scheduled']], actor);
    return this.#stored(event);
  }

  cancel(id: string, actor: string): FeederEvent | undefined {
    const event = this.#row(id);
    if (!event) return undefined;
    if (!this.#open.some((open) => open.id === event.id)) return this.#stored(event);
    const cancelled = this.#ended(event, 'cancelled', `cancelled by ${actor}`);
    this.#commit([[cancelled, 'cancelled']], actor);
    return this.#stored(cancelled);
  }

  /** Cancels what had begun by `timeMs`. Letting go of the fleet must work even when the record cannot be written. */
  release(actor: string, timeMs: number): void {
    const begun = this.#open.filter((event) => this.#hasBegun(event, timeMs));
    const events = begun.map((event) => this.#ended(event, 'cancelled', `released by ${actor}`, timeMs));
    this.journal.note([{ actor, action: 'released', detail: events.map(describe).join('; ') }], { events });
    this.#apply(events);
  }

  /** Marks what has run to its end, so that it does not run again when the clock is set back. */
  finish(nowMs: number): void {
    const over = this.#open.filter(({ endMs }) => endMs <= nowMs);
    if (over.length === 0) return;
    const events = over.map((event) => this.#ended(event, 'finished', null));
    this.record.append({ events });
    this.#apply(events);
  }

  synchronise(source: string, offered: readonly OutsideEvent[]): void {
    this.#checkRoom(offered.length);
    const nowMs = this.steadyClock.nowMs();
    const unfinished = this.record.selectEvents('WHERE source = ? AND end_ms > ?', source, nowMs);
    const gone = new Map(unfinished.map((event) => [event.id, event]));
    const changes: [EventRow, string][] = [];
    let lastId = this.record.lastEventId();
    for (const offer of new Map(offered.map((event) => [event.key, rowOf(source, event)])).values()) {
      const known = this.#known(offer);
      const wasUnfinished = known !== undefined && gone.delete(known.id);
      const hasRun = known?.outcome === 'finished' && offer.endMs <= known.endMs;
      if (hasRun || known?.outcome === 'cancelled' || (offer.endMs <= nowMs && !wasUnfinished)) continue;
      const event = { ...offer, id: known?.id ?? ++lastId };
      if (!isDeepStrictEqual(event, known)) changes.push([event, known ? 'changed' : 'scheduled']);
    }
    for (const event of gone.values()) {
      if (event.outcome !== null && event.outcome !== 'unsupported') continue;
      changes.push([this.#ended(event, 'withdrawn', `withdrawn by ${source}`), 'withdrawn']);
    }
    if (changes.length > 0) this.#commit(changes, source);
  }

  /** Utilities reuse an event by moving it to another day. That is a new event, and the old one stays on record. */
  #known({ source, key, startMs }: Offer): EventRow | undefined {
    const [last] = this.record.selectEvents(
      'WHERE source = ? AND key = ? ORDER BY id DESC LIMIT 1',
      source,
      key,
    );
    return last && last.startMs < this.steadyClock.nowMs() && last.endMs <= startMs ? undefined : last;
  }

  #commit(changes: readonly [EventRow, string][], actor: string): void {
    const events = changes.map(([event]) => event);
    const deeds = changes.map(([event, action]): Deed => ({ actor, action, detail: describe(event) }));
    this.journal.commit(deeds, { events });
    this.#apply(events);
  }

  #apply(events: readonly EventRow[]): void {
    const ids = new Set(events.map(({ id }) => id));
    for (const id of ids) this.#deliveries.delete(id);
    this.#open = [
      ...this.#open.filter(({ id }) => !ids.has(id)),
      ...events.filter(({ outcome }) => !outcome),
    ];
  }

  #checkRoom(count: number): void {
    if (count > MAX_OPEN_EVENTS)
      throw new InputError(`more than the limit of ${MAX_OPEN_EVENTS} events to come`);
  }

  #hasBegun({ startMs, terms }: EventRow, timeMs = this.steadyClock.nowMs()): boolean {
    return startMs - 60_000 * (terms.precoolMin ?? 0) <= timeMs;
  }

  #ended(
    event: EventRow,
    outcome: EventRow['outcome'],
    note: string | null,
    outcomeMs = this.steadyClock.nowMs(),
  ): EventRow {
    return { ...event, outcome, outcomeMs, note };
  }

  #row(id: string): EventRow | undefined {
    return this.record.selectEvents('WHERE CAST(id AS TEXT) = ?', id)[0];
  }

  #delivery({ id, startMs, endMs, outcomeMs }: EventRow): FeederEvent['delivery'] {
    if (this.#deliveries.has(id)) return this.#deliveries.get(id);
    let delivery;
    try {
      delivery = this.record.delivery({ id, startMs, endMs: Math.min(endMs, (outcomeMs ?? endMs) + 1) });
    } catch {
      // Damage to the readings raises the `record` alarm, and must not stop events from being listed.
    }
    if (this.record.fault === undefined) this.#deliveries.set(id, delivery);
    return delivery;
  }

  #stored(event: EventRow): FeederEvent {
    const { id, name, startMs, endMs, priority, source, terms, outcome, outcomeMs, note } = event;
    const nowMs = this.steadyClock.nowMs();
    const byTime = nowMs < startMs ? 'scheduled' : nowMs < endMs ? 'running' : 'finished';
    const status = outcome === 'withdrawn' ? 'cancelled' : (outcome ?? byTime);
    const isOver = status === 'finished' || status === 'cancelled';
    const delivery = isOver && terms.shed !== undefined && this.#delivery(event);
    const remarks = {
      ...(delivery && { delivery }),
      ...(note && { note }),
      ...(status === 'cancelled' && { cancelledMs: outcomeMs! }),
    };
    return { id: String(id), name, status, startMs, endMs, priority, source, ...terms, ...remarks };
  }
}

/** In the form that the record gives back, so that the two can be compared. */
function rowOf(source: string, event: OutsideEvent): Offer {
  const { key, name, startMs, endMs, priority, unsupported, ...terms } = event;
  const storable = (timeMs: number) => clamp(Math.round(timeMs), 0, LAST_MS);
  return {
    source,
    key,
    name,
    startMs: storable(startMs),
    endMs: storable(endMs),
    priority,
    terms: JSON.parse(JSON.stringify(terms)) as EventRow['terms'],
    ...(unsupported === undefined ? OPEN : { ...OPEN, outcome: 'unsupported', note: unsupported }),
  };
}

function describe({ id, name, startMs, endMs, terms }: EventRow): string {
  const [start, end] = [startMs, endMs].map((timeMs) => new Date(timeMs).toISOString());
  return `event ${id} ${JSON.stringify(name)} ${start!}/${end!} ${JSON.stringify(terms).slice(0, 200)}`;
}
