import type { Decision } from '../../aggregator/control/contract.js';
import type { FastFleet } from '../fleet/fast-fleet.js';
import type { PolicyName, Scenario } from '../scenario/scenario.js';
import { central } from './central.js';
import { loadSwitch } from './load-switch.js';
import { meanField, type Field } from './mean-field.js';
import type { Policy, Truth } from './policy.js';
import type { Schedule } from './schedule.js';

/** All that there is to know about a run. Powers have a sample a second. */
export interface World {
  fleet: FastFleet;
  baselineKw: Float32Array;
  otherKw: Float32Array;
  /** The true count and rating. Those in `field` are what the aggregator is told, and may be wrong. */
  nameplate: Pick<Field, 'devices' | 'ratedKw'>;
  field: Field;
}

const STAGGER_S = 3600;
const PAPER = { name: 'paper', ratePerS: 0.05, s: 200 } as const;

/** Each policy is handed only its own part of the world. */
export function choosePolicy(
  name: PolicyName,
  scenario: Scenario,
  schedule: Schedule,
  { fleet, baselineKw, otherKw, nameplate, field }: World,
  onDecision?: (timeS: number, decision: Decision) => void,
): Policy {
  const truth: Truth = {
    schedule,
    splitAt: (timeS) => ({ fleetKw: baselineKw[timeS]!, otherKw: otherKw[timeS]! }),
  };
  /** The aggregator's own `law`, with a perfect meter on the fleet alone, and devices that do not wait after a cut. */
  const paperLaw = (s: number) => {
    const aggregator = { ...scenario.aggregator, delayS: undefined, law: { ...PAPER, s } };
    const ideal = {
      ...{ ...scenario, aggregator, otherLoad: undefined },
      meter: { noise: 0, noiseKw: 0, outages: [] },
      fleet: { ...scenario.fleet, startWindowS: 0 },
    };
    const knownKw = (timeS: number) => otherKw[timeS];
    return meanField(ideal, schedule, { ...field, ...nameplate, knownKw });
  };
  switch (name) {
    case 'thermostat':
      return loadSwitch(truth, 0);
    case 'staggered':
      return loadSwitch(truth, STAGGER_S);
    case 'constant-rate':
      return paperLaw(0);
    case 'ideal-law':
      return paperLaw(PAPER.s);
    case 'central':
      return central(truth, fleet);
    case 'mean-field':
      return meanField(scenario, schedule, field, onDecision);
  }
}
