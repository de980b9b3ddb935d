import type { Command } from '../../shared/thermostat.js';
import type { Delivery } from './estimate/delivery.js';
import type { Measured } from './estimate/estimator.js';
import type { LoopSettings } from './estimate/observer.js';
import type { ControlEvent } from './events/event.js';
import type { Law } from './steer/law.js';

export type { Delivery };

/** All that the controller is told about its feeder. Its gains follow from these. */
export interface ControllerSettings extends LoopSettings {
  /** The cap on pick-up after an outage; the default rebound cap when left out. */
  pickup?: { reboundCap?: number; reboundCapKw?: number };
  /** The feeder's zone, such as America/Phoenix. Gives the time of day until it is learned from the thermometer. */
  timeZone?: string | undefined;
  /** For a trial: publish the paper's rates whenever no event rules. */
  law?: Law | undefined;
}

/** What a field aggregator can see at one moment. */
export interface Observation extends Measured {
  /** Every event that is not cancelled and not over. One that vanishes while it runs is followed by recovery. */
  events: readonly ControlEvent[];
  /** False to observe only: the baseline is learned, and the fleet is released and left alone. */
  steer?: boolean;
}

export const PHASES = [
  'idle',
  'precool',
  'shed',
  'cap',
  'target',
  'outage',
  'recovery',
  'release',
  'settling',
] as const;
export type Phase = (typeof PHASES)[number];

export interface Decision {
  command: Command;
  lifetimeS: number;
  phase: Phase;
  /** The event that the phase belongs to. */
  eventId: string | undefined;
  /** What the whole feeder would draw with no event. Undefined before the first reading. */
  baselineKw: number | undefined;
  /** The whole feeder's cap or target in this phase. */
  limitKw: number | undefined;
  /** True while the limit cannot be held: comfort limits, opt-outs or other load keep the feeder off it. */
  limitUnreachable: boolean;
  /** Set during a shed. */
  delivery?: Delivery | undefined;
  /** Why the recovery is not finishing, in plain words. */
  stalled?: string | undefined;
  /** While settling: how long after the event the fleet was back at its baseline, once it has stayed there. */
  settledS?: number | undefined;
}
