import type { Clock } from '../clock.js';

/** A smaller step is far less than a broadcast's lifetime, and harms nothing. */
const LEAST_JUMP_MS = 5000;

/**
 * The aggregator's own time. It runs on the monotonic clock, and follows the system's time of day only when told
 * to, so that a jump cannot cut an event short or run it twice.
 */
export class SteadyClock implements Clock {
  readonly #clock: Clock;
  #originMs: number;
  /** The controller's time never goes back, so after a step back it runs this far ahead. */
  #leadMs: number;

  constructor(clock: Clock, lastControlS = 0) {
    this.#clock = clock;
    this.#originMs = clock.nowMs() - clock.monotonicMs();
    this.#leadMs = Math.max(1000 * lastControlS - this.nowMs(), 0);
  }

  nowMs(): number {
    return Math.round(this.#originMs + this.#clock.monotonicMs());
  }

  monotonicMs(): number {
    return this.#clock.monotonicMs();
  }

  /** How far the system's time of day is ahead of this one. */
  driftMs(): number {
    return Math.round(this.#clock.nowMs()) - this.nowMs();
  }

  /** The drift if it is large enough to matter, or else 0. */
  jumpMs(): number {
    const driftMs = this.driftMs();
    return Math.abs(driftMs) < LEAST_JUMP_MS ? 0 : driftMs;
  }

  step(ms: number): void {
    this.#originMs += ms;
    this.#leadMs = Math.max(this.#leadMs - ms, 0);
  }

  /** Converts a time on this clock to the controller's time, which never goes back. */
  controlS(timeMs: number): number {
    return (timeMs + this.#leadMs) / 1000;
  }
}
