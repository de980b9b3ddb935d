// `loadmix/simulator`. Everything here must keep working in later releases.
import type { Outcome } from './policies/outcome.js';
import { simulate as run } from './policies/simulate.js';
import { readInputs } from './scenario/inputs.js';
import { checkScenario, readScenario, type PolicyName } from './scenario/scenario.js';

export { spectrum, type Spectrum } from './ideal/spectrum.js';
export type { Outcome, PolicyName };

/** Runs a scenario, given as a path or as its contents, and gives the `policies` of `loadmix simulate --json`. */
export async function simulate(
  scenario: string | object,
): Promise<{ policies: Partial<Record<PolicyName, Outcome>> }> {
  const checked = typeof scenario === 'string' ? readScenario(scenario) : checkScenario(scenario);
  const { policies } = await run(checked, readInputs(checked));
  return { policies };
}
