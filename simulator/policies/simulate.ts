import { mean } from 'd3-array';
import type { Decision } from '../../aggregator/control/contract.js';
import { FastFleet } from '../fleet/fast-fleet.js';
import { countHomes } from '../fleet/homes.js';
import { baselineOf } from '../fleet/metrics.js';
import { outdoorAt } from '../fleet/outdoors.js';
import type { Inputs, Powers } from '../scenario/inputs.js';
import type { PolicyName, Scenario } from '../scenario/scenario.js';
import { valueAt } from '../series/series.js';
import { formatDuration } from '../series/time-zone.js';
import { central } from './central.js';
import { drive, type Spread } from './drive.js';
import { STAGGER_S, loadSwitch } from './load-switch.js';
import { meanField } from './mean-field.js';
import { Judge, toRows, type Outcome } from './outcome.js';
import { paperLaw } from './paper-law.js';
import type { Policy, Truth } from './policy.js';
import { Schedule } from './schedule.js';

export interface SimulateOptions {
  /** By default as many as pay off. The results do not depend on it. */
  threads?: number | undefined;
  /** Also work out what only the report shows: the spread of temperatures, and the trade-off over a range of caps. */
  forReport?: boolean;
  onProgress?: (share: number) => void;
  /** Shown each step of the controller under `mean-field`, with its seconds from the run's start. */
  onDecision?: (timeS: number, decision: Decision) => void;
}

/** Powers are means over rows of `ROW_S` seconds. */
export interface Simulation {
  devices: number;
  /** In the scenario's order. */
  policies: Partial<Record<PolicyName, Outcome>>;
  baselineKw: Float32Array;
  otherKw: Float32Array;
  /** The feeder's cap or target, or NaN. */
  limitKw: Float32Array;
  runs: { policy: PolicyName; fleetKw: Float32Array; spread: Spread }[];
  tradeOffs: { policy: PolicyName; reboundCap: number; outcome: Outcome }[];
}

/** The policies that aim at a cap. */
const CAPPED: readonly PolicyName[] = ['mean-field', 'central'];
const TRADE_OFF_CAPS = [1.1, 1.2, 1.3, 1.5, 1.8, 2.2];
const CAP_TOLERANCE = 1.05;
const PAPER_EXPONENT = 200;

/** Runs each of a scenario's policies on the same homes. It opens no file: `inputs` come from `readInputs`. */
export async function simulate(
  scenario: Scenario,
  inputs: Inputs,
  options: SimulateOptions = {},
): Promise<Simulation> {
  const plan = { spec: scenario.fleet, rows: inputs.rows, seed: scenario.seed };
  const fleet = new FastFleet(plan, inputs.outdoors, options.threads);
  try {
    return await compare(scenario, inputs, fleet, countHomes(plan), options);
  } finally {
    await fleet.close();
  }
}

async function compare(
  scenario: Scenario,
  inputs: Inputs,
  fleet: FastFleet,
  devices: number,
  { forReport = false, onProgress, onDecision }: SimulateOptions,
): Promise<Simulation> {
  const schedule = new Schedule(scenario);
  const ratedKw = mean(
    (inputs.rows ?? [{}]).slice(0, devices),
    (row) => row.ratedKw ?? scenario.fleet.ratedKw,
  )!;
  const otherKw = perSecond(inputs.other, schedule);
  // A second meter goes dark with the feeder. A constant or a profile knows nothing of that.
  const knownKw =
    scenario.otherLoad?.known === 'meter'
      ? otherKw
      : inputs.known && perSecond(inputs.known, schedule, false);
  const fleetKw = new Float32Array(schedule.durationS);
  const varied =
    forReport && schedule.disturbances.some(({ endS }) => endS < schedule.durationS)
      ? scenario.policies.filter((name) => CAPPED.includes(name))
      : [];

  let done = 0;
  const total = 1 + scenario.policies.length + varied.length * TRADE_OFF_CAPS.length;
  const run = async (policy: Policy, schedule: Schedule, survey = false) => {
    const progress = (share: number) => onProgress?.((done + share) / total);
    const driven = await drive(fleet, policy, schedule, fleetKw, { survey, onProgress: progress });
    onProgress?.(++done / total);
    return driven;
  };

  const undisturbed = new Schedule({ ...scenario, events: [], powerOutages: [] });
  await run({ bootWindowS: 0, turn: () => ({ orders: [], nextS: Infinity }) }, undisturbed);
  const baselineKw = baselineOf(fleetKw, 1);

  const policyOf = (
    name: PolicyName,
    scenario: Scenario,
    schedule: Schedule,
    watch: NonNullable<typeof onDecision>,
  ) => {
    const truth: Truth = {
      schedule,
      splitAt: (timeS) => ({ fleetKw: baselineKw[timeS]!, otherKw: otherKw[timeS]! }),
    };
    switch (name) {
      case 'thermostat':
        return loadSwitch(truth, 0);
      case 'staggered':
        return loadSwitch(truth, STAGGER_S);
      case 'constant-rate':
        return paperLaw(scenario, truth, 0, fleetKw, devices * ratedKw);
      case 'ideal-law':
        return paperLaw(scenario, truth, PAPER_EXPONENT, fleetKw, devices * ratedKw);
      case 'central':
        return central(truth, fleet);
      case 'mean-field':
        return meanField(
          scenario,
          schedule,
          {
            startS: inputs.startS,
            devices,
            ratedKw,
            feederKw: (timeS) => fleetKw[timeS]! + otherKw[timeS]!,
            knownKw: (timeS) => knownKw?.[timeS],
            outdoorC: (timeS) => outdoorAt(inputs.outdoors, timeS),
          },
          watch,
        );
    }
  };

  const judge = new Judge(schedule, devices, baselineKw, otherKw);
  const simulation: Simulation = {
    devices,
    policies: {},
    baselineKw: toRows(baselineKw),
    otherKw: toRows(otherKw),
    limitKw: judge.limitKw,
    runs: [],
    tradeOffs: [],
  };
  for (const name of scenario.policies) {
    const unreachableS: number[] = [];
    const policy = policyOf(name, scenario, schedule, (timeS, decision) => {
      if (decision.limitUnreachable) unreachableS.push(timeS);
      onDecision?.(timeS, decision);
    });
    const { tallies, spread } = await run(policy, schedule, forReport);
    const outcome = judge.measure(fleetKw, tallies);
    if (CAPPED.includes(name)) outcome.warnings = warningsOf(outcome, unreachableS, scenario.link.periodS);
    simulation.policies[name] = outcome;
    simulation.runs.push({ policy: name, fleetKw: toRows(fleetKw), spread });
  }
  for (const name of varied) {
    for (const reboundCap of TRADE_OFF_CAPS) {
      const recapped = withReboundCap(scenario, reboundCap);
      const schedule = new Schedule(recapped);
      const { tallies } = await run(
        policyOf(name, recapped, schedule, () => undefined),
        schedule,
      );
      simulation.tradeOffs.push({ policy: name, reboundCap, outcome: judge.measure(fleetKw, tallies) });
    }
  }
  return simulation;
}

function perSecond(powers: Powers | undefined, schedule: Schedule, goesDark = true): Float32Array {
  const kw = new Float32Array(schedule.durationS);
  if (!powers) return kw;
  const series = { timesS: Float64Array.from(powers.timesS), values: Float64Array.from(powers.valuesKw) };
  for (let timeS = 0; timeS < kw.length; timeS++) kw[timeS] = valueAt(series, timeS);
  if (goesDark) for (const { startS, endS } of schedule.powerCuts) kw.fill(0, startS, endS);
  return kw;
}

function withReboundCap(scenario: Scenario, reboundCap: number): Scenario {
  return {
    ...scenario,
    events: scenario.events.map((event) => ({ ...event, reboundCap, reboundCapKw: undefined })),
    aggregator: { ...scenario.aggregator, pickup: { reboundCap } },
  };
}

function warningsOf({ capRatio = 0 }: Outcome, unreachableS: readonly number[], periodS: number): string[] {
  const warnings: string[] = [];
  if (unreachableS.length > 0) {
    warnings.push(
      `The controller reported for ${formatDuration(unreachableS.length * periodS)}, first at minute ` +
        `${Math.floor(unreachableS[0]! / 60)}, that it could not hold its limit: comfort limits, opt-outs or other ` +
        'load kept the feeder off it. Ask for less, or for a shorter time.',
    );
  }
  if (capRatio > CAP_TOLERANCE) {
    warnings.push(
      `The cap was not held: in its worst minute the load was ${Math.round(100 * (capRatio - 1))}% over it.`,
    );
  }
  return warnings;
}
