/** Time as a service, so that tests and the testbed can run it faster or make it jump. */
export interface Clock {
  /** Unix time. It may jump either way. */
  nowMs(): number;
  /** Time since some fixed moment. It never jumps. */
  monotonicMs(): number;
}

export const systemClock: Clock = { nowMs: () => Date.now(), monotonicMs: () => performance.now() };

/** A clock that moves only when told to. */
export class ManualClock implements Clock {
  #monotonicMs = 0;
  #originMs: number;

  constructor(startMs: number) {
    this.#originMs = startMs;
  }

  nowMs(): number {
    return this.#originMs + this.#monotonicMs;
  }

  monotonicMs(): number {
    return this.#monotonicMs;
  }

  advance(ms: number): void {
    this.#monotonicMs += ms;
  }

  /** Sets the time of day forward or back while no time passes. */
  jump(ms: number): void {
    this.#originMs += ms;
  }
}
