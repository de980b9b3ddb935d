// Mixed feeders drawn at random, on which the controller is judged by its tests and by its benchmark.
import { max, mean, min, range } from 'd3-array';
import type { Delivery } from '../../aggregator/control/contract.js';
import { seededRandom } from '../../shared/random.js';
import { DAY_MS } from '../../shared/units.js';
import { ROW_S } from '../../simulator/policies/outcome.js';
import { simulate } from '../../simulator/policies/simulate.js';
import { readInputs } from '../../simulator/scenario/inputs.js';
import { checkScenario, type PolicyName } from '../../simulator/scenario/scenario.js';

const HOMES = 2000;
const HISTORY_DAYS = [0, 7, 1, 14, 0, 8, 2, 7, 0, 10, 4, 7];
/** The run lasts `AFTER_MIN` past the disturbance, and the recovery is judged over the first `JUDGED_MIN`. */
const AFTER_MIN = 420;
const JUDGED_MIN = 240;
/** Times with less than this share of the event's baseline are not judged: a ratio to so few units is noise. */
const LEAST_BASELINE = 0.25;

export interface FeederCase {
  /** A scenario without events or a length. */
  scenario: Record<string, unknown>;
  startMin: number;
  historyDays: number;
}

/** Feeder number `seed`. With no `weatherFile` it has a made-up summer. `mostDays` cuts its history short. */
export function drawFeeder(seed: number, weatherFile?: string, mostDays = Infinity): FeederCase {
  const random = seededRandom(seed, 0xfeed);
  const between = (low: number, high: number) => low + (high - low) * random();
  const feeder = {
    homes: HOMES,
    enrolled: between(0.1, 0.5),
    solar: between(0, 0.35),
    sizing: between(1.4, 2),
  };
  const devices = Math.round(HOMES * feeder.enrolled * (random() < 0.5 ? 0.7 : 1.3));
  const historyDays = Math.min(HISTORY_DAYS[seed % HISTORY_DAYS.length]!, mostDays);
  const eventDay = Math.floor(between(0, 45));
  const eventMin = 30 * Math.floor(between(28, 36));
  const start = new Date(Date.UTC(2018, 6, 10) + (eventDay - historyDays) * DAY_MS)
    .toISOString()
    .slice(0, 10);
  // With no history, the aggregator starts at midnight or is dead until two hours before the event.
  const outages = seed % 8 === 0 && historyDays === 0 ? [{ startMin: 0, durationMin: eventMin - 120 }] : [];
  const weather = weatherFile === undefined ? {} : { file: weatherFile };
  return {
    scenario: { seed, start, feeder, weather, meter: { noise: 0.002 }, aggregator: { devices, outages } },
    startMin: 1440 * historyDays + eventMin,
    historyDays,
  };
}

export interface Judged {
  /** The share of the true baseline that was dropped, and the same in kW. */
  shed: number;
  shedKw: number;
  /** The recovery's highest five minutes and lowest half hour, over the true baseline. */
  rebound: number;
  lowest: number;
  addedKMin: number;
  startsPerDevice: number;
  /** What the controller said at the shed's last step. */
  delivery: Delivery | undefined;
}

/** A shed with a rebound cap of 1.3, or a power outage where `shed` is left out. */
export interface Disturbance {
  durationMin: number;
  shed?: number;
}

export async function judgeOn<Name extends PolicyName>(
  { scenario: given, startMin }: Omit<FeederCase, 'historyDays'>,
  disturbance: Disturbance,
  policies: Name[],
): Promise<Record<Name, Judged>> {
  const endMin = startMin + disturbance.durationMin;
  const list = disturbance.shed === undefined ? 'powerOutages' : 'events';
  const changes = {
    durationMin: endMin + AFTER_MIN,
    events: [],
    [list]: [{ startMin, ...disturbance }],
    policies,
  };
  const scenario = checkScenario({ ...given, ...changes });
  let delivery: Delivery | undefined;
  const simulation = await simulate(scenario, readInputs(scenario), {
    threads: 1,
    onDecision: (_, decision) => (delivery = decision.delivery ?? delivery),
  });

  const meanKw = (rows: Float32Array, fromMin: number, forMin: number) =>
    mean(rows.subarray((60 * fromMin) / ROW_S, (60 * (fromMin + forMin)) / ROW_S))!;
  const { baselineKw } = simulation;
  const eventKw = meanKw(baselineKw, startMin, disturbance.durationMin);
  const entries = simulation.runs.map(({ policy, fleetKw }) => {
    const ratios = (forMin: number) =>
      range(endMin, endMin + JUDGED_MIN - forMin)
        .filter(
          (fromMin) => fromMin === endMin || meanKw(baselineKw, fromMin, forMin) > LEAST_BASELINE * eventKw,
        )
        .map((fromMin) => meanKw(fleetKw, fromMin, forMin) / meanKw(baselineKw, fromMin, forMin));
    const { shedKw, addedDiscomfortKMin: addedKMin, startsPerDevice } = simulation.policies[policy]!;
    const [rebound, lowest] = [max(ratios(5))!, min(ratios(30))!];
    return [
      policy,
      { shed: shedKw / eventKw, shedKw, rebound, lowest, addedKMin, startsPerDevice, delivery },
    ];
  });
  return Object.fromEntries(entries) as Record<Name, Judged>;
}
