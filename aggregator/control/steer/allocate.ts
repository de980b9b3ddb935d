import { clamp } from '../../../shared/clamp.js';
import { AT_ONCE, switchChance, type Rates } from '../../../shared/rates.js';
import { RUN_S, boostableKw, runningKw, stoppableKw, type Feeder, type Flow } from '../estimate/flow.js';
import type { LoopSettings } from '../estimate/observer.js';

/** Stay under a limit; follow a target, up as well as down; or follow it while cooling below the band. */
export type Aim = 'limit' | 'follow' | 'precool';

/**
 * While homes queue, running homes that are back in the band stop at this rate, to make room. It trades starts for
 * comfort: twice the rate saves a tenth of the discomfort and costs each home one more start.
 */
export const ROTATION_RATE = 1 / 300;
/** Faster boosts would only find homes inside their minimum off time. */
const MAX_BOOST_RATE = 1 / 120;
/** A pre-cooled home runs on for about ten minutes below the band. */
const PRECOOL_OFF_RATE = 1 / 600;
/** However quick the loop, a queue drains over this long at least, since meters average their readings. */
const QUICKEST_DRAIN_S = 30;
/** Each rate is assumed to act on at least this share of the fleet's baseline, so that the rate stays finite. */
const LEAST_LEVER = 0.1;

/** No more than about two thirds of a queue may start before the meter can answer. */
function rateCeiling({ periodS, delayS }: LoopSettings): number {
  return 1 / Math.max(periodS + delayS, QUICKEST_DRAIN_S);
}

/**
 * The rates that change the feeder's power by `changeKwPerS` over the next period. From most load to least, the
 * levers are used in the order of their cost to the homes: boost, stops inside the band, a queue, and last,
 * stops above the band.
 */
export function allocate(
  changeKwPerS: number,
  flow: Flow,
  feeder: Feeder,
  aim: Aim,
  settings: LoopSettings,
): Omit<Rates, 'hottestFirstPerK'> {
  const { periodS } = settings;
  const ceiling = rateCeiling(settings);
  const atLeastSome = (kw: number) => Math.max(kw, LEAST_LEVER * feeder.fleetKw);
  const stoppable = stoppableKw(flow, feeder);
  const queueKw = flow.queueKw + (flow.arrivalsKwPerS * periodS) / 2;
  const mostStarts = (queueKw * switchChance(ceiling, periodS)) / periodS;

  const needed = changeKwPerS - flow.driftKwPerS + stoppable / RUN_S;
  const rotationRate = clamp((mostStarts - needed) / atLeastSome(stoppable), 0, ROTATION_RATE);
  // Below its top rate, rotation was sized to balance `mostStarts`, so the queue may start at full speed.
  const starts =
    rotationRate < ROTATION_RATE ? Math.max(needed, mostStarts) : needed + rotationRate * stoppable;
  const cutRate = clamp(-starts / atLeastSome(runningKw(flow, feeder)), 0, ceiling);
  const boostRate = clamp((starts - mostStarts) / atLeastSome(boostableKw(flow, feeder)), 0, MAX_BOOST_RATE);
  return {
    offRate: aim === 'precool' ? PRECOOL_OFF_RATE + 2 * rotationRate : AT_ONCE,
    onRate: starts >= mostStarts ? ceiling : rateOfShare(Math.max(starts * periodS, 0) / queueKw, periodS),
    shedRate: rotationRate + cutRate,
    boostRate: aim === 'limit' ? 0 : boostRate,
    cutRate,
  };
}

/** The rate at which `share` of a queue starts within `spanS`. */
function rateOfShare(share: number, spanS: number): number {
  return share > 0 ? -Math.log1p(-share) / spanS : 0;
}
