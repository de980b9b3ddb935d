// Which of the three ways to steer serves now: the meter's regulator, the devices' own duty, or the paper's law.
import { PLAIN_RATES, type DutyBounds, type Rates } from '../../../shared/rates.js';
import type { Feeder } from '../estimate/flow.js';
import type { Variances } from '../estimate/noise.js';
import type { LoopSettings } from '../estimate/observer.js';
import type { View } from '../estimate/sight.js';
import type { Ask } from '../events/limits.js';
import type { Aim } from './allocate.js';
import { lawRates, settlingRates, type Law } from './law.js';
import { eased, generous, pacedRates, roundBound, softened, spreadingRates } from './pace.js';
import { Regulator, type Task } from './regulator.js';

export interface Situation {
  timeS: number;
  /** This step's reading, if there is one. `lastKw` is the latest reading, however old. */
  feederKw: number | undefined;
  lastKw: number;
  ask: Ask;
  /** The feeder's limit a little later, which differs along a target's curve. */
  limitAt: (timeS: number) => number;
  feeder: Feeder;
  view: View;
  noise: Variances;
  /** The need for cooling now, over that which the devices have learned. */
  needRatio: number;
  typicalDuty: number;
  /** Devices may have just booted and be unable to start yet, which must not be taken for an empty queue. */
  booting: boolean;
  /** How far the fade has gone, from 0 to 1. Undefined unless settling. */
  progress: number | undefined;
}

export interface Steered {
  rates: Rates & DutyBounds;
  /** Whether the meter's regulator is holding homes back or pushing them. */
  regulating: boolean;
  /** The feeder's power, without the meter's jitter where that is known. */
  feederKw: number;
}

/** A limit in kW is near within this share of the fleet's baseline, and stays so for this long. */
const NEAR = { share: 0.15, forS: 300 };
/** The fleet's true baseline may be this many times its estimate. */
const UNDERRATED = 1.5;

/** Whether devices are steered by bounds on their own duty (see pace.ts). A limit in kW alone needs only the meter. */
export function isPaced(ask: Ask, view: View): boolean {
  return view === 'blind' && ask.multiple < Infinity;
}

export function aimOf({ phase }: Ask): Aim {
  return phase === 'target' ? 'follow' : phase === 'precool' ? 'precool' : 'limit';
}

export class Steering {
  readonly #settings: LoopSettings & { law?: Law };
  #regulator: Regulator | undefined;
  #lastMultiple: number | undefined;
  #roseS = -Infinity;
  #nearS = -Infinity;

  constructor(settings: LoopSettings & { law?: Law }) {
    this.#settings = settings;
  }

  steer(situation: Situation): Steered {
    const { timeS, ask, view, feeder, needRatio, typicalDuty, lastKw, limitAt, progress } = situation;
    const rise = this.#noteRise(situation);
    if (nearsLimitInKw(situation, rise)) this.#nearS = timeS;
    const near = timeS - this.#nearS < NEAR.forS;
    if (ask.phase === 'shed' && ask.multiple === 0) return this.#regulate(situation, undefined);
    if (!isPaced(ask, view))
      return this.#regulate(situation, { aim: aimOf(ask), limitAt, slack: this.#slack(situation) });

    const inKw = { aim: 'limit', limitAt: () => ask.feederKw } as const;
    const multiple = eased(ask.multiple, progress ?? 0);
    if (multiple === Infinity)
      return this.#regulate(situation, { ...inKw, slack: spreadingRates(progress!) });
    const need = ask.phase === 'recovery' || ask.phase === 'cap' ? generous(needRatio) : needRatio;
    const bound = roundBound(softened(multiple, timeS - this.#roseS) * need);
    // Nobody is to be held back under a target or pre-cooling above the baseline.
    const lifts = aimOf(ask) !== 'limit' && multiple >= 1;
    const paced = pacedRates(lifts ? 1 : multiple * Math.max(feeder.fleetKw / feeder.fullKw, typicalDuty));
    if (!near) {
      this.#regulator = undefined;
      return { rates: { ...paced, minDuty: bound, maxDuty: bound }, regulating: false, feederKw: lastKw };
    }
    const atMost = multiple < 1 ? paced : undefined;
    const steered = this.#regulate(situation, { ...inKw, slack: atMost ?? PLAIN_RATES, atMost });
    return { ...steered, rates: { ...steered.rates, maxDuty: bound } };
  }

  /** With no `task`, everything stops. */
  #regulate({ timeS, feederKw, lastKw, feeder, noise, booting }: Situation, task: Task | undefined): Steered {
    this.#regulator?.observe(timeS, feederKw, feeder, noise);
    const regulator = (this.#regulator ??= new Regulator(this.#settings, timeS, lastKw, feeder));
    if (booting) regulator.guessQueue(feeder);
    const rates = task ? regulator.steer(task, feeder, noise) : regulator.stopAll(feeder);
    return { rates, regulating: regulator.pressing, feederKw: regulator.feederKw };
  }

  #slack({ lastKw, feeder, view, progress }: Situation): Rates {
    const { law, periodS, delayS } = this.#settings;
    if (law) return lawRates(law, lastKw, feeder);
    if (progress === undefined || view === 'blind') return PLAIN_RATES;
    return settlingRates(lastKw, feeder, delayS + periodS / 2, progress);
  }

  /** Returns how far the multiple has risen since the last step. A rise from under 1 begins a soft start. */
  #noteRise({ timeS, ask, booting }: Situation): number {
    this.#lastMultiple ??= booting ? 0 : 1;
    const multiple = ask.multiple < Infinity ? ask.multiple : 1;
    const rise = Math.max(multiple - this.#lastMultiple, 0);
    if (rise > 0 && this.#lastMultiple < 1) this.#roseS = timeS;
    this.#lastMultiple = multiple;
    return rise;
  }
}

/** Whether the feeder is near its limit in kW, or this `rise` in the multiple could take it there. */
function nearsLimitInKw({ lastKw, ask, feeder }: Situation, rise: number): boolean {
  return lastKw + (UNDERRATED * rise + NEAR.share) * feeder.fleetKw > ask.feederKw;
}
