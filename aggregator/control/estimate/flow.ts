// The controller's model of the fleet: power that flows between idle, queueing and running homes. It needs no thermal
// parameter. The observer corrects its errors from the meter, through the drift and the queue's weight.
import { clamp } from '../../../shared/clamp.js';
import { switchChance, type Rates } from '../../../shared/rates.js';

/** What the controller believes of the feeder at one moment, apart from the flow. */
export interface Feeder {
  /** The fleet's power with every unit running. */
  fullKw: number;
  baselineKw: number;
  /** The fleet's part of the baseline, but never quite zero, since gains are scaled by it. */
  fleetKw: number;
  /** The rest of the baseline. */
  otherKw: number;
  /** Whether that split comes from the meter, or only from a typical duty. */
  measured: boolean;
  /** Cooling that was put off and is not yet made up, in seconds of the fleet's baseline. */
  debtS: number;
}

export interface Flow {
  feederKw: number;
  /** The change in power that the terms below do not explain. */
  driftKwPerS: number;
  /** Idle homes above the band, each weighted as hottest-first weights it: starts = on-rate × this. */
  queueKw: number;
  /** Running homes that will not stop yet: inside their minimum on time, or still above the band. */
  freshKw: number;
  /** Idle homes warming into the queue. */
  arrivalsKwPerS: number;
}

/** Typical times. The loop holds for houses and lock-outs several times off them; see docs/control.md. */
export const MIN_ON_S = 120;
export const RUN_S = 1100;
const REST_S = 600;
export const DRIFT_LIFE_S = 450;

/** The share of idle homes that a boost can start. The rest are inside their minimum off time. */
const BOOSTABLE_SHARE = 0.8;
/** Starts take the hottest homes out of a deep queue, which loses weight this much faster than homes. */
const DEPLETION = 2;
/** The share of `freshKw` that is past its minimum on time, and so can be stopped. */
const CUTTABLE_SHARE = 0.5;
/** Bounds on the duty from which `freshS` works out how long a home takes to cool back. */
const DUTY = { least: 0.1, most: 0.7 };

export function runningKw(flow: Pick<Flow, 'feederKw'>, feeder: Feeder): number {
  return clamp(flow.feederKw - feeder.otherKw, 0, feeder.fullKw);
}

export function boostableKw(flow: Flow, feeder: Feeder): number {
  return BOOSTABLE_SHARE * (feeder.fullKw - runningKw(flow, feeder));
}

export function stoppableKw(flow: Flow, feeder: Feeder): number {
  return Math.max(runningKw(flow, feeder) - flow.freshKw, 0);
}

/** A fleet that nobody has steered. */
export function restingFlow(feederKw: number, feeder: Feeder): Flow {
  const arrivalsKwPerS = runningKw({ feederKw }, feeder) / (MIN_ON_S + RUN_S);
  return { feederKw, driftKwPerS: 0, queueKw: 0, freshKw: arrivalsKwPerS * MIN_ON_S, arrivalsKwPerS };
}

/** The flow after a short step under the given rates. */
export function advanceFlow(flow: Flow, feeder: Feeder, rates: Rates, stepS: number): Flow {
  const share = (rate: number) => switchChance(rate, stepS);
  const freshKw = Math.min(flow.freshKw, runningKw(flow, feeder));
  const waitingKw = flow.queueKw + flow.arrivalsKwPerS * stepS;

  const startsKw = waitingKw * share(rates.onRate);
  const boostsKw = boostableKw(flow, feeder) * share(rates.boostRate);
  const stopsKw = stoppableKw(flow, feeder) * share(1 / RUN_S + rates.shedRate);
  const cutsKw = CUTTABLE_SHARE * freshKw * share(rates.cutRate);
  const netKw = startsKw - stopsKw - cutsKw;
  const depth = flow.queueKw / (flow.queueKw + feeder.fullKw);

  const restingKwPerS = Math.max(stopsKw + cutsKw - boostsKw, 0) / stepS;
  return {
    feederKw: flow.feederKw + netKw + boostsKw + flow.driftKwPerS * stepS,
    driftKwPerS: flow.driftKwPerS * (1 - share(1 / DRIFT_LIFE_S)),
    queueKw: (waitingKw - startsKw) * Math.exp(clamp((-DEPLETION * depth * netKw) / feeder.fullKw, -1, 1)),
    freshKw: (freshKw - cutsKw) * (1 - share(1 / freshS(feeder))) + startsKw + boostsKw,
    arrivalsKwPerS: flow.arrivalsKwPerS + (restingKwPerS - flow.arrivalsKwPerS) * share(1 / REST_S),
  };
}

/** A home that warmed for t cools back in t × duty / (1 - duty). The band absorbs the first part of the debt. */
function freshS({ debtS, fleetKw, fullKw }: Feeder): number {
  const duty = clamp(fleetKw / fullKw, DUTY.least, DUTY.most);
  return MIN_ON_S + (Math.max(debtS - REST_S, 0) * duty) / (1 - duty);
}
