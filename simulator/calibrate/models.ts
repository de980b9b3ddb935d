// The kinds of fleet that a fit chooses among. Each has a few parameters, which are logarithms.
import { mean, range } from 'd3-array';
import type { Span } from '../../aggregator/trial/trial.js';
import { check } from '../../formats/input/schema.js';
import { clamp } from '../../shared/clamp.js';
import { HOUR_S } from '../../shared/units.js';
import { Days } from '../fleet/days.js';
import { FeederSpec } from '../fleet/feeder-spec.js';
import { drawBlock } from '../fleet/homes.js';
import type { Scenario } from '../scenario/scenario.js';

type Fleet = Scenario['fleet'];

/** The part of a scenario that says which homes there are. */
export interface Homes {
  fleet: Fleet;
  feeder?: FeederSpec;
}

export interface Model {
  usual: readonly number[];
  /** How many are simulated: enough that their own noise is small beside a feeder's. */
  homes: number;
  /** Multiplies the fit's cost, so that a model with more parameters wins only if it fits clearly better. */
  handicap: number;
  /** `aboveK` is the outdoor temperature less the setpoint. */
  homesOf(parameters: readonly number[], given: Fleet, aboveK: number): Homes;
}

/** Parameters: the odds of running, duty / (1 - duty), and R·C in hours. */
export const ONE_NODE: Model = {
  usual: [0.5, 4].map(Math.log),
  homes: 4000,
  handicap: 1,
  homesOf: alikeHomes,
};
/** Parameters: the odds of running, R·C in hours, Cm/C and H·R. */
export const TWO_NODE: Model = {
  usual: [0.5, 2, 4, 15].map(Math.log),
  homes: 4000,
  handicap: 1.1,
  homesOf: alikeHomes,
};

function alikeHomes(parameters: readonly number[], given: Fleet, aboveK: number): Homes {
  const [odds, timeConstantH, massRatio, coupling] = parameters.map((value) => Math.exp(clamp(value, -3, 4)));
  // A unit that runs for a share `duty` of the time removes the heat that leaks in: duty cop P = (Tout - T) / R.
  const resistanceKPerKw = (aboveK * (1 + 1 / odds!)) / (given.cop * given.ratedKw);
  const air = { resistanceKPerKw, capacityKwhPerK: timeConstantH! / resistanceKPerKw };
  const house: Fleet['house'] =
    massRatio === undefined
      ? { model: 'one-node', ...air }
      : {
          model: 'two-node',
          ...air,
          massCapacityKwhPerK: massRatio * air.capacityKwhPerK,
          massCouplingKwPerK: coupling! / resistanceKPerKw,
        };
  return { fleet: { ...given, house } };
}

/** The typical feeder's lived-in homes, all enrolled, with their units' sizing and their gains of heat. */
export function mixedFeeder(setpointC: number | undefined): Model {
  const typical = check(
    FeederSpec,
    { enrolled: 1, ...(setpointC !== undefined && { setpointC }) },
    'the options',
  );
  return {
    usual: [typical.sizing, 1].map(Math.log),
    homes: 1500,
    handicap: 1,
    homesOf([sizing, gain], given) {
      const multiple = Math.exp(clamp(gain!, -3, 1.5));
      const fitted = { sizing: Math.exp(clamp(sizing!, -1, 1.5)), sunGain: multiple, innerGain: multiple };
      return { fleet: given, feeder: { ...typical, homes: given.devices!, ...fitted } };
    },
  };
}

/** The average unit's power, and the average house's R times all its heat capacity. */
export function averageHome({ fleet, feeder }: Homes): { ratedKw: number; timeConstantH: number } {
  if (!feeder) {
    const { resistanceKPerKw, capacityKwhPerK, massCapacityKwhPerK = 0 } = fleet.house;
    return {
      ratedKw: fleet.ratedKw,
      timeConstantH: resistanceKPerKw * (capacityKwhPerK + massCapacityKwhPerK),
    };
  }
  const homes = drawBlock({ spec: fleet, feeder, seed: 1 }, 0, feeder.setpointC);
  // R times all the heat capacity is the air's mean delay behind the outdoors: the weighted mean of its two lags.
  const delayS = mean(
    homes,
    ({ house }) => house.fastShare / house.fastPerS + (1 - house.fastShare) / house.slowPerS,
  )!;
  return { ratedKw: mean(homes, ({ ratedKw }) => ratedKw)!, timeConstantH: delayS / HOUR_S };
}

/** What a home of the feeder draws besides its air conditioner, less its solar. The span is on the local clock. */
export function householdKw(feeder: FeederSpec, { startS, endS }: Span): number {
  const days = new Days(feeder, 1);
  return (
    mean(range(startS, endS, 60), (wallS) => days.householdKw(wallS) - days.solarKw(wallS))! / feeder.homes
  );
}
