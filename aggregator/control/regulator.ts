import { AT_ONCE, PLAIN_RATES, type Rates } from '../../shared/rates.js';
import type { ControllerSettings } from './contract.js';
import { correct, independent, propagate, type Belief } from './kalman.js';

export const T = {
  rot: 1 / 120,
  tau0: 500,
  tauA: 400,
  kMax: 4,
  kappa: 2,
  prior: 1.3,
  horizon: 1.5,
  fill: 4,
  qD: 0.4,
  tauD: 300,
  qg: 0.02,
  margin: 1,
  kRamp: 8,
  fresh: 0.5,
  dep: 2,
};

/** What the controller believes of the fleet at one moment. */
export interface Situation {
  /** The load that is not the fleet's. */
  otherKw: number;
  fleetBaselineKw: number;
  /** Energy not yet repaid, in seconds of baseline. */
  debtS: number;
  noise: { jitter: number; walk: number };
}

export interface Goal {
  /** The feeder power wanted at a time. */
  feederKw: (timeS: number) => number;
  mode: 'limit' | 'follow' | 'precool' | 'off';
}

interface Flow {
  feederKw: number;
  driftKwPerS: number;
  queueKw: number;
  freshKw: number;
  arrivalsKwPerS: number;
}

const WARMING_K_PER_S = 2.4 / 3600;
const MIN_ON_S = 120;

export class Regulator {
  readonly #settings: ControllerSettings;
  readonly #lagS: number;
  readonly #ratedKw: number;
  #belief: Belief;
  #freshKw = 0;
  #arrivals: number;
  #timeS: number;
  #steepness = 0;
  #primedS = -Infinity;
  #sent: { fromS: number; rates: Rates }[] = [{ fromS: -Infinity, rates: PLAIN_RATES }];
  /** -1 when the fleet can draw no less, 1 when it can draw no more. */
  saturation = 0;

  constructor(settings: ControllerSettings, timeS: number, feederKw: number, situation: Situation) {
    this.#settings = settings;
    this.#lagS = settings.delayS + settings.periodS;
    this.#ratedKw = settings.devices * settings.ratedKw;
    this.#timeS = timeS;
    const fleetKw = this.#fleetKw(feederKw, situation);
    this.#freshKw = (fleetKw * MIN_ON_S) / (MIN_ON_S + T.tau0);
    this.#arrivals = fleetKw / (MIN_ON_S + T.tau0);
    const base = situation.fleetBaselineKw;
    this.#belief = independent(
      [feederKw, 0, Math.log(this.#arrivals * 5 + settings.ratedKw)],
      [0.05 * base, (T.qD * base) / T.tau0, 0.3],
    );
    this.#steepness = T.kMax;
    if (situation.debtS > 120) this.prime(situation);
  }

  get feederKw(): number {
    return this.#belief.mean[0]!;
  }

  prime(situation: Situation): void {
    const excessK = Math.max(situation.debtS, 0) * WARMING_K_PER_S;
    this.#steepness = Math.min(T.kMax, T.kappa / Math.max(excessK, 1e-3));
    const waiting = Math.min(1, 0.05 + situation.debtS / 900);
    const idleKw = Math.max(this.#ratedKw - this.#fleetKw(this.feederKw, situation), 0.05 * this.#ratedKw);
    const queue =
      Math.log(idleKw * Math.max(waiting, 0.05)) +
      T.prior * this.#steepness * excessK * Math.min(1, excessK / 1.2);
    this.#belief = independent(
      [this.feederKw, 0, queue],
      [Math.sqrt(this.#belief.covariance[0]![0]!), (0.1 * situation.fleetBaselineKw) / T.tau0, 1],
    );
    this.#primedS = this.#timeS;
  }

  observe(timeS: number, feederKw: number | undefined, situation: Situation): void {
    const stepS = timeS - this.#timeS;
    const before = this.#flow();
    const flow = this.#project(before, this.#timeS, timeS, situation);
    const nudged = this.#project(
      { ...before, queueKw: before.queueKw * 1.01 },
      this.#timeS,
      timeS,
      situation,
    );
    const kept = Math.exp(-stepS / T.tauD);
    const base = situation.fleetBaselineKw;
    const fleetKw = this.#fleetKw(flow.feederKw, situation);
    const activity = Math.min(1, 0.1 + fleetKw / base);
    const switching = (2 * this.#settings.ratedKw * base * activity * stepS) / 400;
    this.#belief.mean = [flow.feederKw, flow.driftKwPerS, Math.log(flow.queueKw)];
    const arrivalShare = Math.min(1, (flow.arrivalsKwPerS * stepS) / flow.queueKw);
    propagate(
      this.#belief,
      [
        [1, T.tauD * (1 - kept), (nudged.feederKw - flow.feederKw) * 100],
        [0, kept, 0],
        [0, 0, Math.log(nudged.queueKw / flow.queueKw) * 100],
      ],
      [
        Math.max(switching, (situation.noise.walk * stepS) / this.#settings.periodS),
        ((T.qD * base * activity) / T.tau0) ** 2 * (1 - kept * kept),
        T.qg ** 2 * stepS + (0.3 * arrivalShare) ** 2,
      ],
    );
    if (feederKw !== undefined) {
      const queue = this.#belief.mean[2]!;
      correct(
        this.#belief,
        [1, 0, 0],
        feederKw,
        situation.noise.jitter + (0.1 * this.#settings.ratedKw) ** 2,
      );
      this.#belief.mean[2] = clamp(this.#belief.mean[2]!, queue - 1, queue + 2);
    }
    this.#belief.mean[2] = clamp(
      this.#belief.mean[2]!,
      Math.log(this.#settings.ratedKw * 0.1),
      Math.log(this.#ratedKw) + 5 * this.#steepness,
    );
    this.#belief.covariance[2]![2] = Math.min(
      this.#belief.covariance[2]![2]!,
      Math.max(this.#belief.covariance[2]![2]!, 0),
    );
    this.#freshKw = flow.freshKw;
    this.#arrivals = flow.arrivalsKwPerS;
    this.#timeS = timeS;
    while (this.#sent.length > 1 && this.#sent[1]!.fromS <= timeS) this.#sent.shift();
  }

  steer(goal: Goal, situation: Situation): Rates {
    const rates = goal.mode === 'off' ? this.#allOff(situation) : this.#regulate(goal, situation);
    this.#sent.push({ fromS: this.#timeS + this.#settings.delayS, rates });
    return rates;
  }

  #allOff(situation: Situation): Rates {
    this.prime(situation);
    this.saturation = -1;
    return { ...PLAIN_RATES, onRate: 0, shedRate: AT_ONCE, cutRate: AT_ONCE };
  }

  #regulate(goal: Goal, situation: Situation): Rates {
    const { periodS, delayS } = this.#settings;
    const base = situation.fleetBaselineKw;
    const sincePrimedS = this.#timeS - this.#primedS;
    if (sincePrimedS > 3 * this.#lagS + 60 && this.#steepness < T.kMax) {
      const step = Math.min(
        T.kMax - this.#steepness,
        (this.#steepness * periodS) / (T.kRamp * this.#lagS + 300),
      );
      const excessK = clamp((this.#belief.mean[2]! - Math.log(0.5 * this.#ratedKw)) / this.#steepness, 0, 3);
      this.#pendingSteepness(step, excessK);
    }
    const flow = this.#project(this.#flow(), this.#timeS, this.#timeS + delayS, situation);
    const fleetKw = this.#fleetKw(flow.feederKw, situation);
    const horizonS = Math.max(T.horizon * this.#lagS, 20);
    const marginKw =
      goal.mode === 'follow' ? 0 : T.margin * Math.sqrt((2 * this.#settings.ratedKw * base * horizonS) / 400);
    const wantedKw = goal.feederKw(this.#timeS + delayS + horizonS) - marginKw;
    const netKwPerS = Math.min(
      (wantedKw - flow.feederKw) / horizonS,
      base / Math.max(T.fill * periodS * 0.5 + delayS, 60),
    );
    const stoppableKw = Math.max(fleetKw - flow.freshKw, 0.1 * base);
    const need = netKwPerS - flow.driftKwPerS + Math.max(fleetKw - flow.freshKw, 0) / T.tau0;
    const ceiling = 1 / Math.max(this.#lagS, 30);
    const poolKw = flow.queueKw + 0.5 * flow.arrivalsKwPerS * periodS;
    const mostStarts = (poolKw * -Math.expm1(-ceiling * periodS)) / periodS;

    const shedRate = clamp((mostStarts - need) / stoppableKw, 0, T.rot);
    const starts = need + shedRate * stoppableKw;
    const onRate =
      starts >= mostStarts ? ceiling : starts <= 0 ? 0 : -Math.log1p((-starts * periodS) / poolKw) / periodS;
    const cutRate = clamp(-starts / Math.max(fleetKw, 0.1 * base), 0, ceiling);
    const idleKw = Math.max(this.#ratedKw - fleetKw, 0.1 * this.#ratedKw);
    const boostRate = goal.mode === 'limit' ? 0 : clamp((starts - mostStarts) / (0.8 * idleKw), 0, 1 / 120);
    this.saturation =
      onRate === 0 ? -1 : shedRate === 0 && (goal.mode === 'limit' || boostRate === 1 / 120) ? 1 : 0;
    return {
      offRate: goal.mode === 'precool' ? 1 / 600 + 2 * shedRate : AT_ONCE,
      onRate,
      shedRate: shedRate + cutRate,
      boostRate,
      cutRate,
      hottestFirstPerK: this.#steepness,
    };
  }

  /** A steeper weighting makes the same queue weigh more, and the rates already sent count for less of it. */
  #pendingSteepness(step: number, excessK: number): void {
    this.#steepness += step;
    this.#belief.mean[2]! += step * excessK;
    this.#sent = this.#sent.map(({ fromS, rates }) => ({
      fromS,
      rates: { ...rates, onRate: rates.onRate * Math.exp(-step * excessK) },
    }));
  }

  #flow(): Flow {
    const [feederKw, driftKwPerS, queue] = this.#belief.mean as [number, number, number];
    return {
      feederKw,
      driftKwPerS,
      queueKw: Math.exp(queue),
      freshKw: this.#freshKw,
      arrivalsKwPerS: this.#arrivals,
    };
  }

  #fleetKw(feederKw: number, situation: Situation): number {
    return clamp(feederKw - situation.otherKw, 0, this.#ratedKw);
  }

  #project(start: Flow, fromS: number, toS: number, situation: Situation): Flow {
    const flow = { ...start };
    const duty = clamp(situation.fleetBaselineKw / this.#ratedKw, 0.1, 0.7);
    const freshS = MIN_ON_S + (T.fresh * Math.max(situation.debtS - 600, 0) * duty) / (1 - duty);
    for (let t = fromS; t < toS;) {
      const index = this.#sent.findLastIndex(({ fromS }) => fromS <= t);
      const { rates } = this.#sent[index]!;
      const next = Math.min(toS, t + 10, this.#sent[index + 1]?.fromS ?? Infinity);
      const dt = next - t;
      const share = (rate: number) => -Math.expm1(-rate * dt);
      const fleetKw = this.#fleetKw(flow.feederKw, situation);
      const pool = flow.queueKw + flow.arrivalsKwPerS * dt;
      const starts = pool * share(Math.min(rates.onRate, 0.5));
      const boosts = 0.8 * (this.#ratedKw - fleetKw) * share(rates.boostRate);
      const freshKw = Math.min(flow.freshKw, fleetKw);
      const stops = (fleetKw - freshKw) * share(1 / T.tau0 + rates.shedRate);
      const cuts = 0.5 * freshKw * share(rates.cutRate);
      flow.feederKw += starts + boosts - stops - cuts + flow.driftKwPerS * dt;
      const deep = flow.queueKw / (flow.queueKw + this.#ratedKw);
      flow.queueKw = (pool - starts) * Math.exp((deep * T.dep * (stops + cuts - starts)) / this.#ratedKw);
      flow.freshKw = (freshKw - cuts) * (1 - share(1 / freshS)) + starts + boosts;
      flow.arrivalsKwPerS +=
        (Math.max(stops + cuts - boosts, 0) / dt - flow.arrivalsKwPerS) * share(1 / T.tauA);
      flow.driftKwPerS *= 1 - share(1 / T.tauD);
      t = next;
    }
    return flow;
  }
}

function clamp(value: number, low: number, high: number): number {
  return Math.min(Math.max(value, low), high);
}
