// What the API, the OpenADR client and the testbed may ask of a running aggregator.
import type { Command } from '../shared/thermostat.js';
import type { EventTerms } from './control/events/event.js';
import type { FeederEvent, PastAlarm, Sample, Status } from './status/schemas.js';

export interface EventRequest extends EventTerms {
  name?: string;
  /** Unix time; now when left out. */
  startMs?: number;
  durationMin: number;
}

/** An event from an outside system, which `key` identifies there across changes and restarts. */
export interface OutsideEvent extends EventTerms {
  key: string;
  name: string;
  startMs: number;
  endMs: number;
  priority: number;
  /** Why loadmix cannot act on it. It is then listed, and never steered on. */
  unsupported?: string;
}

/** In this process a rate is a number, `Infinity` included. */
export type LiveStatus = Omit<Status, 'command'> & { command: Command };

/** A change is in the record before its method returns; otherwise the method throws, and nothing has changed. */
export interface Operations {
  status(): LiveStatus;
  /** Events that end after `fromMs`, in order of their start. */
  events(fromMs?: number): FeederEvent[];
  /** At most about `maxPoints` samples, averaged over even spans where there are more. */
  history(fromMs: number, toMs: number, maxPoints: number): Sample[];
  /** The latest alarms that stood after `fromMs`, in order of their rising. */
  alarms(fromMs: number): PastAlarm[];
  /** An event's report as a page, or undefined when there is no such event. Throws an InputError if it has none. */
  report(id: string): Promise<string | undefined>;
  /** Starts a short full shed, whose delivery is the result. Throws an InputError unless the fleet is at rest. */
  testFleet(durationMin: number | undefined, actor: string): FeederEvent;
  /** Throws an InputError for a request that makes no sense. `actor` goes into the record. */
  schedule(request: EventRequest, actor: string): FeederEvent;
  /** A running event is followed by its capped recovery. Undefined when there is no such event. */
  cancel(id: string, actor: string): FeederEvent | undefined;
  /**
   * Cancels what is running and stops steering; homes return at random over a window. Unlike other changes, it works
   * while the record cannot be written, and is recorded later. Returns false if a restart before then would undo it.
   */
  release(actor: string): boolean;
  setMode(mode: Status['mode'], actor: string): void;
  /**
   * Makes the source's unfinished events equal to `events`: adds, changes, and cancels those that are gone.
   * One that an operator cancelled stays cancelled.
   */
  synchronise(source: string, events: readonly OutsideEvent[]): void;
  /** Raises an alarm, or clears it when `message` is undefined. */
  setAlarm(kind: string, message: string | undefined): void;
}
