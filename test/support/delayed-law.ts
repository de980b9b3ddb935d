// Simulated devices under the paper's law, over a link with a period and a delay. Nothing here knows the theory.
import { deviation, mean } from 'd3-array';
import type { Loop } from '../../aggregator/advice/loop.js';
import { check } from '../../formats/input/schema.js';
import { seededRandom } from '../../shared/random.js';
import { PLAIN_RATES, meanFieldRates, switchChance, type Rates } from '../../shared/rates.js';
import { HOUR_S } from '../../shared/units.js';
import { FastFleet } from '../../simulator/fleet/fast-fleet.js';
import { FleetSpec } from '../../simulator/fleet/fleet-spec.js';
import { steadyOutdoors } from '../../simulator/fleet/outdoors.js';
import { binomial } from '../../simulator/ideal/binomial.js';

/** Holds the rates until a whole second, and gives the on-fraction then. */
type Advance = (rates: Rates, toS: number) => number | Promise<number>;
/** Starts the same well-mixed fleet afresh. */
export type Fleet = () => Advance | Promise<Advance>;

/** The paper's devices, with unequal speeds for any on-fraction. Only those waiting outside the band are visited. */
export function idealDevices({ tau, onFraction: p, r }: Loop, devices: number): Fleet {
  return () => {
    const random = seededRandom(1);
    const lane = (share: number) => ({ share, arrivals: [] as number[], waitingSinceS: [] as number[] });
    const [on, off] = [lane(p), lane(1 - p)];
    const file = ({ arrivals }: typeof on, atS: number) =>
      (arrivals[Math.round(atS)] = (arrivals[Math.round(atS)] ?? 0) + 1);
    // Arrivals spread evenly over one mean cycle leave next to no wave behind.
    const cycleS = tau + 1 / (r * p * (1 - p));
    for (let i = 0; i < devices; i++) file(on, (cycleS * (i + 1 / 2)) / devices);
    let nowS = 0;
    // Devices decide in the middle of each second, which is slot `nowS` of the arrivals.
    const switchSome = (from: typeof on, to: typeof on, rate: number) => {
      const waiting = from.waitingSinceS;
      for (let i = from.arrivals[nowS] ?? 0; i > 0; i--) waiting.push(nowS - random());
      const count = binomial(waiting.length, switchChance(rate, 1), random);
      for (let i = 0; i < count; i++) {
        const pick = Math.floor(random() * waiting.length);
        const backS = ((nowS - waiting[pick]!) * to.share) / from.share;
        waiting[pick] = waiting.at(-1)!;
        waiting.pop();
        file(to, nowS + backS + to.share * tau + 1 / 2);
      }
      return count;
    };
    let onCount = devices;
    const advance = ({ offRate, onRate }: Rates, toS: number) => {
      for (; nowS < toS; nowS++) onCount += switchSome(off, on, onRate) - switchSome(on, off, offRate);
      return onCount / devices;
    };
    const warmUpS = Math.ceil(2 * cycleS);
    advance(meanFieldRates(p, p, r, 0), warmUpS);
    return (rates, toS) => advance(rates, warmUpS + toS);
  };
}

/** Houses under the shared thermostat rule, with the cycle and on-fraction that they show when left alone. */
export async function houses(
  fields: object,
  outdoorC: number,
): Promise<{ fleet: Fleet; tau: number; onFraction: number; spread: number }> {
  const spec = check(FleetSpec, fields, 'fleet');
  const engine = new FastFleet({ spec, seed: 1 }, steadyOutdoors(outdoorC), 1);
  const fullW = 1000 * spec.devices! * spec.ratedKw;
  await engine.start();
  const onFraction = mean(await engine.advance([], 2 * HOUR_S))! / fullW;
  const tau = (2 * HOUR_S * spec.devices!) / (await engine.takeTally()).starts;
  const fleet: Fleet = async () => {
    await engine.start();
    return async (rates, toS) => {
      const order = { command: { ...rates, returnWindowS: 0 }, validForS: HOUR_S };
      return (await engine.advance([order], toS)).at(-1)! / fullW;
    };
  };
  return { fleet, tau, onFraction, spread: spec.spread };
}

/**
 * The on-fraction at each reading in the last quarter of a run. The law aims at the mean of all readings. A
 * continuous loop is run with a period of 1 s, which takes the place of half a second of its delay.
 */
export async function lateReadings(fleet: Fleet, loop: Loop, s: number, cycles: number): Promise<number[]> {
  const periodS = loop.period || 1;
  const delayS = loop.period ? loop.delay : loop.delay - 1 / 2;
  const advance = await fleet();
  const readings: number[] = [];
  const inFlight: Rates[] = [];
  let [rates, aim] = [{ ...PLAIN_RATES, offRate: loop.r, onRate: loop.r }, loop.onFraction];
  for (let readS = periodS, arriveS = periodS + delayS; readS < cycles * loop.tau;) {
    const onFraction = await advance(rates, Math.min(readS, arriveS));
    if (readS <= arriveS) {
      readings.push(onFraction);
      aim += ((onFraction - aim) * periodS) / (2 * HOUR_S + readS);
      inFlight.push(meanFieldRates(onFraction, aim, loop.r, s));
      readS += periodS;
    } else [rates, arriveS] = [inFlight.shift()!, arriveS + periodS];
  }
  return readings.slice(-Math.floor(readings.length / 4));
}

/** A stable loop amplifies the fleet's noise this much only within a few percent of its edge. */
const SWING_OVER_NOISE = 3;

/**
 * Gives a test of whether the fleet keeps swinging under some s, by far more than under s = `calm`. That s must be
 * stable, or the test finds no edge.
 */
export async function swingTest(
  fleet: Fleet,
  loop: Loop,
  cycles: number,
  calm: number,
  swings: 'any' | 'fast' = 'any',
): Promise<(s: number) => Promise<boolean>> {
  // Changes over the loop's lag show a fast swing, and changes over a quarter of a cycle a slow one.
  const spans = [loop.delay + loop.period / 2, ...(swings === 'any' ? [loop.tau / 4] : [])].map((spanS) =>
    Math.max(Math.floor(spanS / (loop.period || 1)), 1),
  );
  const changes = async (s: number) => {
    const readings = await lateReadings(fleet, loop, s, cycles);
    return spans.map((span) => deviation(readings.slice(span), (reading, i) => reading - readings[i]!)!);
  };
  const noise = await changes(calm);
  return async (s) => (await changes(s)).some((change, i) => change > SWING_OVER_NOISE * noise[i]!);
}
