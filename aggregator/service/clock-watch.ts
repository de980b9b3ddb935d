import { DAY_MS, HOUR_MS } from '../../shared/units.js';
import { duration } from '../status/words.js';
import { AGGREGATOR, type Journal } from './journal.js';
import type { Schedule } from './schedule.js';
import type { SteadyClock } from './steady-clock.js';

/** The two clocks are read one after the other, so they always differ a little. */
const NOISE_MS = 250;
/** A larger jump is a leap: the clock was never set, or is now wrong. A leap is followed even if it skips events. */
const LEAP_MS = 3 * HOUR_MS;
/** How long the alarm stands after a leap, unless another leap undoes it. */
const DOUBT_MS = DAY_MS;

/**
 * Brings the steady clock to the system's time of day. Nothing tells whether a jump broke that clock or mended it,
 * so a jump is followed only once no event can suffer, and a leap raises an alarm.
 */
export class ClockWatch {
  /** The sum of the leaps since the clock was last believed. */
  #leapt: { byMs: number; untilMs: number } | undefined;

  /** A clock that starts well before `lastRecordedMs` has leapt back while nothing ran. */
  constructor(
    private readonly parts: { steadyClock: SteadyClock; schedule: Schedule; journal: Journal },
    lastRecordedMs: number,
  ) {
    this.#noteJump(Math.min(parts.steadyClock.nowMs() - lastRecordedMs, 0));
  }

  follow(fleetAtRest: boolean): void {
    const { steadyClock, schedule, journal } = this.parts;
    const driftMs = steadyClock.driftMs();
    const jumpMs = steadyClock.jumpMs();
    const skipsToMs = jumpMs <= LEAP_MS ? steadyClock.nowMs() + jumpMs : undefined;
    const jump = jumpWords(jumpMs, `${Math.round(Math.abs(jumpMs) / 1000)} s`);
    if (jumpMs !== 0 && (!fleetAtRest || schedule.hasBusiness(skipsToMs))) {
      journal.setAlarm('clock', `${jump}; events keep to the time before that until they are over`);
      return;
    }
    this.#noteJump(jumpMs);
    journal.setAlarm('clock', this.#doubt());
    if (Math.abs(driftMs) > NOISE_MS) steadyClock.step(driftMs);
    if (jumpMs === 0) return;
    schedule.reload();
    journal.note([{ actor: AGGREGATOR, action: 'clock', detail: jump }]);
  }

  #noteJump(jumpMs: number): void {
    if (Math.abs(jumpMs) <= LEAP_MS) return;
    const byMs = (this.#leapt?.byMs ?? 0) + jumpMs;
    // A machine with no clock of its own starts in the past, and then leaps to the present.
    const mended =
      this.#leapt !== undefined && (this.#leapt.byMs < 0 ? byMs > -LEAP_MS : Math.abs(byMs) < LEAP_MS);
    this.#leapt = mended ? undefined : { byMs, untilMs: this.parts.steadyClock.monotonicMs() + DOUBT_MS };
  }

  #doubt(): string | undefined {
    if (this.#leapt && this.parts.steadyClock.monotonicMs() > this.#leapt.untilMs) this.#leapt = undefined;
    if (!this.#leapt) return undefined;
    const { byMs } = this.#leapt;
    const jump = jumpWords(byMs, duration(Math.abs(byMs) / 1000));
    return `${jump}; if it is now wrong, devices refuse every broadcast and events miss their time`;
  }
}

function jumpWords(jumpMs: number, size: string): string {
  return `the system clock jumped ${jumpMs > 0 ? 'forward' : 'back'} by ${size}`;
}
