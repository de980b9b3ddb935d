import { clamp } from '../../../shared/clamp.js';
import { PLAIN_RATES, type Rates } from '../../../shared/rates.js';
import { DRIFT_LIFE_S, RUN_S, advanceFlow, restingFlow, runningKw, type Feeder, type Flow } from './flow.js';
import { correct, independent, propagate, type Belief } from './kalman.js';
import { switchingVariance, type Variances } from './noise.js';

/** The loop and the fleet, as the operator gives them. Every gain follows from these. */
export interface LoopSettings {
  /** Time between steps, 1 to 300. */
  periodS: number;
  /** From a change in power showing on the meter to devices acting on the broadcast that answers it. */
  delayS: number;
  devices: number;
  /** The electrical power of an average running unit. */
  ratedKw: number;
}

/** The filter's states, by their place in the belief. The drift in kW/s lies between them. */
const POWER_KW = 0;
const LOG_QUEUE = 2;

/** Initial standard deviations: of the power, as a share of the fleet's baseline, and of the queue's logarithm. */
const FIRST_DOUBT = { power: 0.05, logQueue: 0.3 };
/** Standard deviations after `assumeQueue`. The drift's is cut, so that the next errors correct the queue instead. */
const GUESS_DOUBT = { logQueue: 1, driftShare: 0.1 };
/** A tenth of a unit: the least that a queue weighs, and the least error of a reading. */
const LEAST_UNITS = 0.1;
/** The step in the queue's logarithm by which the model's slope is found. */
const NUDGE = 0.01;
/** Even a stopped fleet is assumed to switch at this share of its usual rate. */
const LEAST_ACTIVITY = 0.1;
/** The standard deviation that the queue's logarithm gains when all of its homes are replaced. */
const TURNOVER_DOUBT = 0.3;
/**
 * How many e-folds one reading may move the queue, since the linearisation holds for about one. A queue believed too
 * light is the error that causes a peak, so it may rise further, up to `overFleet` above the whole fleet's power.
 */
const QUEUE_MOVE = { down: 1, up: 2, overFleet: 20 };
const MODEL_STEP_S = 10;
/** The drift's standard deviation, as a share of the flow of stops at the baseline. */
const DRIFT_SHARE = 0.9;
/** The variance that the logarithm of the queue's weight gains in a second. */
const QUEUE_WANDER_PER_S = 1e-3;

/**
 * An extended Kalman filter on the flow. Its state is the feeder's power, the drift and the logarithm of the queue's
 * weight, which is the loop's gain and spans ten e-folds in one recovery. It remembers the rates that are still on
 * their way, so it can say where the feeder will be when the next ones arrive.
 */
export class Observer {
  readonly #settings: LoopSettings;
  #timeS: number;
  #flow: Flow;
  #covariance: Belief['covariance'];
  #sent: { fromS: number; rates: Rates }[];

  constructor(settings: LoopSettings, timeS: number, feederKw: number, feeder: Feeder) {
    this.#settings = settings;
    this.#timeS = timeS;
    this.#flow = { ...restingFlow(feederKw, feeder), queueKw: settings.ratedKw };
    this.#covariance = independent([
      FIRST_DOUBT.power * feeder.fleetKw,
      driftKwPerS(feeder),
      FIRST_DOUBT.logQueue,
    ]);
    this.#sent = [{ fromS: -Infinity, rates: PLAIN_RATES }];
  }

  get flow(): Flow {
    return this.#flow;
  }

  /** The flow at the moment when rates sent now take effect. */
  forecast(feeder: Feeder): Flow {
    return this.#project(this.#flow, feeder, this.#timeS + this.#settings.delayS);
  }

  sent(rates: Rates): void {
    this.#sent.push({ fromS: this.#timeS + this.#settings.delayS, rates });
  }

  /**
   * Replaces the estimate of the queue by a rough guess. Plain rates still in flight would empty that queue at once in
   * the model, so their on-rate is taken as 0.
   */
  assumeQueue(queueKw: number, feeder: Feeder): void {
    this.#flow = { ...this.#flow, queueKw, driftKwPerS: 0 };
    const powerKw = Math.sqrt(this.#covariance[POWER_KW]![POWER_KW]!);
    this.#covariance = independent([
      powerKw,
      GUESS_DOUBT.driftShare * driftKwPerS(feeder),
      GUESS_DOUBT.logQueue,
    ]);
    for (const sent of this.#sent)
      if (sent.rates.onRate === PLAIN_RATES.onRate) sent.rates = { ...sent.rates, onRate: 0 };
  }

  /** The same homes now weigh `factor` times as much, so the rates already sent count for that much less. */
  reweighQueue(factor: number): void {
    this.#flow = { ...this.#flow, queueKw: this.#flow.queueKw * factor };
    for (const sent of this.#sent) sent.rates = { ...sent.rates, onRate: sent.rates.onRate / factor };
  }

  observe(timeS: number, feederKw: number | undefined, feeder: Feeder, noise: Variances): void {
    const { ratedKw, periodS } = this.#settings;
    const stepS = timeS - this.#timeS;
    const logQueue = ({ queueKw }: Flow) => Math.log(Math.max(queueKw, LEAST_UNITS * ratedKw));
    const flow = this.#project(this.#flow, feeder, timeS);
    const nudged = this.#project(
      { ...this.#flow, queueKw: this.#flow.queueKw * Math.exp(NUDGE) },
      feeder,
      timeS,
    );

    const belief = { mean: [flow.feederKw, flow.driftKwPerS, logQueue(flow)], covariance: this.#covariance };
    const kept = Math.exp(-stepS / DRIFT_LIFE_S);
    const activity = Math.min(LEAST_ACTIVITY + runningKw(flow, feeder) / feeder.fleetKw, 1);
    const turnover = Math.min((flow.arrivalsKwPerS * stepS) / Math.exp(logQueue(flow)), 1);
    propagate(
      belief,
      [
        [1, DRIFT_LIFE_S * (1 - kept), (nudged.feederKw - flow.feederKw) / NUDGE],
        [0, kept, 0],
        [0, 0, (logQueue(nudged) - logQueue(flow)) / NUDGE],
      ],
      [
        Math.max(
          switchingVariance(ratedKw, activity * feeder.fleetKw, stepS),
          (noise.walk * stepS) / periodS,
        ),
        (activity * driftKwPerS(feeder)) ** 2 * (1 - kept * kept),
        // While nobody starts, nothing is learned of the queue; its uncertainty must not grow without end.
        this.#covariance[LOG_QUEUE]![LOG_QUEUE]! < GUESS_DOUBT.logQueue ** 2
          ? QUEUE_WANDER_PER_S * stepS + (TURNOVER_DOUBT * turnover) ** 2
          : 0,
      ],
    );
    if (feederKw !== undefined) {
      // What the whole fleet could not have done is a step in other load, and says nothing of drift or queue.
      belief.mean[POWER_KW] = clamp(flow.feederKw, feederKw - feeder.fullKw, feederKw + feeder.fullKw);
      correct(belief, [1, 0, 0], feederKw, noise.jitter + (LEAST_UNITS * ratedKw) ** 2);
    }

    const [power, drift, queue] = belief.mean as [number, number, number];
    const believed = clamp(
      queue,
      logQueue(flow) - QUEUE_MOVE.down,
      Math.min(logQueue(flow) + QUEUE_MOVE.up, Math.log(feeder.fullKw) + QUEUE_MOVE.overFleet),
    );
    this.#flow = { ...flow, feederKw: power, driftKwPerS: drift, queueKw: Math.exp(believed) };
    this.#covariance = belief.covariance;
    this.#timeS = timeS;
    while (this.#sent.length > 1 && this.#sent[1]!.fromS <= timeS) this.#sent.shift();
  }

  #project(start: Flow, feeder: Feeder, toS: number): Flow {
    let flow = start;
    let timeS = this.#timeS;
    this.#sent.forEach(({ rates }, i) => {
      const endS = Math.min(this.#sent[i + 1]?.fromS ?? toS, toS);
      while (timeS < endS) {
        const nextS = Math.min(timeS + MODEL_STEP_S, endS);
        flow = advanceFlow(flow, feeder, rates, nextS - timeS);
        timeS = nextS;
      }
    });
    return flow;
  }
}

function driftKwPerS(feeder: Feeder): number {
  return (DRIFT_SHARE * feeder.fleetKw) / RUN_S;
}
