// Whether the feeder is where it was asked to be.
import type { Feeder } from './estimate/flow.js';
import type { LoopSettings } from './estimate/observer.js';
import { bindsInKw, limitKw, type Ask } from './events/limits.js';
import { aimOf } from './steer/steering.js';

/** Minimum on times have played out this long after a limit is set. */
export const TAKES_HOLD_S = 360;
/** A limit is missed beyond this share of the fleet's baseline, when steering by the meter or by devices' own duty. */
const TOLERANCE = { meter: 0.04, ownDuty: 0.2 };

export class LimitWatch {
  readonly #settings: LoopSettings;
  #offLimitS = 0;

  constructor(settings: LoopSettings) {
    this.#settings = settings;
  }

  /** Takes a step, and returns whether the feeder has stayed off its limit for longer than it takes to get there. */
  isUnreachable(ask: Ask, feederKw: number, feeder: Feeder, paced: boolean): boolean {
    const { periodS, delayS, ratedKw } = this.#settings;
    const missed = (overKw: number, share: number) =>
      (aimOf(ask) === 'follow' && !paced ? Math.abs(overKw) : overKw) > share * feeder.fleetKw + ratedKw;
    // Where the meter does not show the fleet's baseline, only a limit in kW is judged here; delivery.ts judges a shed.
    const shown = feeder.measured && (!paced || ask.multiple < 1);
    const off =
      shown && !bindsInKw(ask, feeder)
        ? missed(feederKw - limitKw(ask, feeder), paced ? TOLERANCE.ownDuty : TOLERANCE.meter)
        : ask.feederKw < Infinity && missed(feederKw - ask.feederKw, TOLERANCE.meter);
    this.#offLimitS = off ? this.#offLimitS + periodS : 0;
    return this.#offLimitS > TAKES_HOLD_S + 2 * periodS + delayS;
  }
}
