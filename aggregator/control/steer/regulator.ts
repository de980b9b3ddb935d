import { clamp } from '../../../shared/clamp.js';
import { STOP_RATES, type Rates } from '../../../shared/rates.js';
import { ROTATION_RATE, allocate, type Aim } from './allocate.js';
import { runningKw, type Feeder, type Flow } from '../estimate/flow.js';
import { switchingVariance, type Variances } from '../estimate/noise.js';
import { Observer, type LoopSettings } from '../estimate/observer.js';

/** A home 1 K warmer than another is e⁴ times as likely to start first. */
const HOTTEST_FIRST_PER_K = 4;
/** How fast a typical idle home warms. It only seeds the queue's weight, which the meter then corrects. */
const WARMING_K_PER_S = 2.4 / 3600;
/** After a shed, hottest-first starts gently enough that the guessed weight is only this many e-folds. */
const GUESSED_E_FOLDS = 2;
/** The debt at which every idle home is above its band. */
const FULL_QUEUE_DEBT_S = 900;
/** Homes leave a queue bunched. Random stops inside the band, fading out over this long, mix them again. */
const MIXING_S = 1300;
/** Once no home has been held back or pushed for this long, the queue is surely empty. */
export const DRAINED_S = 300;
/** `guessQueue` assumes at least these shares: of the nameplate idle, and of the idle homes waiting. */
const LEAST_IDLE = 0.05;
const LEAST_WAITING = 0.1;
/** The gap to the limit is closed over the loop's lag (period plus delay), and over this long at least. */
const LEAST_HORIZON_S = 20;
/** The observer leaves about this share of the meter's jitter, by variance. */
const JITTER_LEFT = 1 / 8;
/** The margin under a cap is at most this share of the fleet's baseline, or a small fleet would never repay. */
const MOST_MARGIN = 0.1;
/** A started compressor cannot be taken back, so a baseline's worth of load comes on over this long at least. */
const QUICKEST_RISE_S = 60;
/** A queue that weighs more than this share of the baseline is bunching the fleet. */
const BUNCHING_QUEUE = 0.5;
/**
 * After a guess, hottest-first stays gentle while the meter corrects the queue's weight. It then steepens slowly enough
 * for the observer to follow. Each time is `turns` times the loop's lag, plus `plusS`.
 */
const WEIGHING = { turns: 3, plusS: 60 };
const STEEPENING = { turns: 5, plusS: 300 };
/** Comfort limits keep a queue within about this of the band. */
const MOST_EXCESS_K = 3;
/** The reserve in `safeGapKw`: this many horizons of arrivals, and this share of the fleet's baseline. */
const SAFE = { horizons: 3, share: 0.05 };

export interface Task {
  aim: Aim;
  /** The feeder's limit at a time. */
  limitAt: (timeS: number) => number;
  /** The rates to send while a limit is far off. */
  slack: Rates;
  /** Bounds on the regulator's rates: it starts homes no faster than these, and stops them no slower. */
  atMost?: Rates | undefined;
}

/** Holds the feeder at a power, across the link's delay. Every gain follows from the period, delay and fleet size. */
export class Regulator {
  readonly #settings: LoopSettings;
  readonly #observer: Observer;
  readonly #lagS: number;
  #timeS: number;
  #hottestFirstPerK = HOTTEST_FIRST_PER_K;
  #guessedS = -Infinity;
  #pressedS = -Infinity;
  #queuedS = -Infinity;

  constructor(settings: LoopSettings, timeS: number, feederKw: number, feeder: Feeder) {
    this.#settings = settings;
    this.#observer = new Observer(settings, timeS, feederKw, feeder);
    this.#lagS = settings.periodS + settings.delayS;
    this.#timeS = timeS;
    if (feeder.debtS > LEAST_WAITING * FULL_QUEUE_DEBT_S) this.guessQueue(feeder);
  }

  /** The feeder's power without the meter's jitter. */
  get feederKw(): number {
    return this.#observer.flow.feederKw;
  }

  /** Whether homes have lately been held back or pushed. */
  get pressing(): boolean {
    return this.#timeS - this.#pressedS < DRAINED_S;
  }

  observe(timeS: number, feederKw: number | undefined, feeder: Feeder, noise: Variances): void {
    this.#observer.observe(timeS, feederKw, feeder, noise);
    this.#timeS = timeS;
  }

  /** For when no home is starting, so that the meter cannot weigh the queue: guesses it from the debt. */
  guessQueue(feeder: Feeder): void {
    const excessK = Math.max(feeder.debtS, 1) * WARMING_K_PER_S;
    this.#hottestFirstPerK = Math.min(GUESSED_E_FOLDS / excessK, HOTTEST_FIRST_PER_K);
    const idleKw = Math.max(
      feeder.fullKw - runningKw(this.#observer.flow, feeder),
      LEAST_IDLE * feeder.fullKw,
    );
    const waiting = clamp(feeder.debtS / FULL_QUEUE_DEBT_S, LEAST_WAITING, 1);
    const eFolds = this.#hottestFirstPerK * excessK * Math.min(feeder.debtS / (2 * FULL_QUEUE_DEBT_S), 1);
    this.#observer.assumeQueue(idleKw * waiting * Math.exp(eFolds), feeder);
    this.#guessedS = this.#pressedS = this.#timeS;
  }

  stopAll(feeder: Feeder): Rates {
    this.guessQueue(feeder);
    return this.#send(STOP_RATES);
  }

  steer({ aim, limitAt, slack, atMost }: Task, feeder: Feeder, noise: Variances): Rates {
    const { ratedKw, delayS } = this.#settings;
    this.#steepen(feeder);
    const flow = this.#observer.forecast(feeder);
    const horizonS = Math.max(this.#lagS, LEAST_HORIZON_S);
    // Aim under a cap by as much as chance can add before the loop answers.
    const chanceKw = Math.sqrt(
      switchingVariance(ratedKw, feeder.fleetKw, horizonS) + JITTER_LEFT * noise.jitter,
    );
    const marginKw = aim === 'follow' ? 0 : Math.min(chanceKw, MOST_MARGIN * feeder.fleetKw);
    const gapKw = limitAt(this.#timeS + delayS + horizonS) - marginKw - flow.feederKw;
    const farOff = gapKw === Infinity || (!this.pressing && gapKw > safeGapKw(flow, feeder, horizonS));
    if (aim === 'limit' && farOff) return this.#send(slack);

    const changeKwPerS = Math.min(gapKw / horizonS, feeder.fleetKw / Math.max(this.#lagS, QUICKEST_RISE_S));
    const rates = allocate(changeKwPerS, flow, feeder, aim, this.#settings);
    if (flow.queueKw > BUNCHING_QUEUE * feeder.fleetKw) this.#queuedS = this.#timeS;
    const mixingRate = aim === 'limit' ? ROTATION_RATE * (1 - (this.#timeS - this.#queuedS) / MIXING_S) : 0;
    const shedRate = Math.max(rates.shedRate, mixingRate);
    if (aim !== 'limit' || shedRate > 0) this.#pressedS = this.#timeS;
    return this.#send({
      ...rates,
      onRate: Math.min(rates.onRate, atMost?.onRate ?? Infinity),
      shedRate: Math.max(shedRate, atMost?.shedRate ?? 0),
      cutRate: Math.max(rates.cutRate, atMost?.cutRate ?? 0),
      hottestFirstPerK: this.#hottestFirstPerK,
    });
  }

  #send(rates: Rates): Rates {
    this.#observer.sent(rates);
    return rates;
  }

  /** Brings hottest-first from its gentle start to its full strength. */
  #steepen(feeder: Feeder): void {
    if (this.#timeS - this.#guessedS < WEIGHING.turns * this.#lagS + WEIGHING.plusS) return;
    const perK = this.#hottestFirstPerK;
    const rise = Math.min(
      (perK * this.#settings.periodS) / (STEEPENING.turns * this.#lagS + STEEPENING.plusS),
      HOTTEST_FIRST_PER_K - perK,
    );
    const excessK = clamp(
      Math.log((2 * this.#observer.flow.queueKw) / feeder.fullKw) / perK,
      0,
      MOST_EXCESS_K,
    );
    this.#hottestFirstPerK += rise;
    this.#observer.reweighQueue(Math.exp(rise * excessK));
  }
}

/** With this much room under the limit, plain thermostats cannot reach it before steering resumes. */
function safeGapKw(flow: Flow, feeder: Feeder, horizonS: number): number {
  return (
    flow.queueKw +
    SAFE.horizons * Math.max(flow.arrivalsKwPerS, flow.driftKwPerS) * horizonS +
    SAFE.share * feeder.fleetKw
  );
}
