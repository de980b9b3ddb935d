// Métivier and Chertkov's law in the field: as the operator configures it for a trial, and as the controller uses it
// to settle a fleet.
import { Type, type Static } from '@sinclair/typebox';
import { Fields } from '../../../formats/input/schema.js';
import { clamp } from '../../../shared/clamp.js';
import { PLAIN_RATES, meanFieldRates, type Rates } from '../../../shared/rates.js';
import type { Feeder } from '../estimate/flow.js';

export const Law = Fields(
  {
    name: Type.Literal('paper', { description: "Métivier and Chertkov's law." }),
    ratePerS: Type.Number({
      exclusiveMinimum: 0,
      maximum: 100,
      description: 'r: the rate at which a device outside its band switches, with the fleet on its aim.',
    }),
    s: Type.Number({
      minimum: 0,
      maximum: 10_000,
      description: 'The strength of the feedback; 0 gives none.',
    }),
    onFraction: Type.Optional(
      Type.Number({
        exclusiveMinimum: 0,
        exclusiveMaximum: 1,
        description: 'The share of units that should be running. Estimated when left out.',
      }),
    ),
  },
  { description: "Publish the paper's rates whenever no event rules. No rebound cap then holds." },
);
export type Law = Static<typeof Law>;

/** Exactly the shared law, at the on-fraction that the meter shows. */
export function lawRates(
  { ratePerS, s, onFraction }: Omit<Law, 'name'>,
  feederKw: number,
  feeder: Feeder,
): Rates {
  const { fullKw, fleetKw, otherKw } = feeder;
  return meanFieldRates((feederKw - otherKw) / fullKw, onFraction ?? fleetKw / fullKw, ratePerS, s);
}

/** r for settling: a device waits 10 s past the edge of its band, which nobody feels. */
const SETTLING_RATE_PER_S = 0.1;
/**
 * s is set so that the loop's gain times its delay is this, for a typical cycle. That is past the edge of stability,
 * so power chatters, but by no more than the starts of one delay.
 */
const GAIN_TIMES_DELAY = 4;
const CYCLE_S = 1800;
/**
 * No device waits longer than this on average. Longer waits bunch similar homes together. The law hides that bunch from
 * the meter, and once the law has faded the power swings by 30%.
 */
const LONGEST_WAIT_S = 110;

/**
 * The law, as strong as a loop with `delayS` allows. Power settles long before the temperatures have mixed, so s falls
 * slowly at first as `progress` goes from 0 to 1. Homes start at random, not hottest first, which mixes them.
 */
export function settlingRates(feederKw: number, feeder: Feeder, delayS: number, progress: number): Rates {
  if (progress >= 1) return PLAIN_RATES;
  const aim = feeder.fleetKw / feeder.fullKw;
  const s = 2 * (GAIN_TIMES_DELAY / delayS) * CYCLE_S * aim * (1 - aim) * Math.sqrt(1 - progress);
  const { onRate, offRate } = lawRates({ ratePerS: SETTLING_RATE_PER_S, s }, feederKw, feeder);
  const bounded = (rate: number) => clamp(rate, 1 / LONGEST_WAIT_S, 1 / delayS);
  return { ...PLAIN_RATES, onRate: bounded(onRate), offRate: bounded(offRate) };
}
