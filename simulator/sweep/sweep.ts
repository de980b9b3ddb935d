import { toCsv } from '../../formats/csv.js';
import type { Outcome } from '../policies/outcome.js';
import type { Case, Plan } from './plan.js';
import type { ProgressFile } from './progress-file.js';

/** Runs `cases` in any order, and gives each one's result once: its outcome under each policy, as JSON. */
export type Runner = (
  cases: readonly Case[],
  plan: Plan,
  onResult: (item: Case, result: string) => void,
) => Promise<void>;

export interface Row extends Pick<Case, 'setting' | 'seed'> {
  policy: string;
  outcome: Outcome;
}

export const METRICS = [
  'peakRatio',
  'discomfortKMin',
  'worstExcursionK',
  'startsPerDevice',
  'shedKw',
  'feederPeakKw',
  'capRatio',
  'trackingError',
  'addedDiscomfortKMin',
] as const satisfies readonly (keyof Outcome)[];
export type Metric = (typeof METRICS)[number];

/** The cases that `progress` lacks. Two that come to the same scenario count as one. */
function casesLeft(plan: Plan, progress: ProgressFile): Case[] {
  const left = plan.cases.filter(({ key }) => !progress.results.has(key));
  return [...new Map(left.map((item) => [item.key, item])).values()];
}

/** A row for each case and policy, in the plan's order, whatever order they finished in. */
export async function runSweep(
  plan: Plan,
  runner: Runner,
  progress: ProgressFile,
  onProgress?: (share: number) => void,
): Promise<Row[]> {
  const left = casesLeft(plan, progress);
  let done = plan.cases.length - left.length;
  await runner(left, plan, ({ key }, result) => {
    progress.add(key, result);
    onProgress?.(++done / plan.cases.length);
  });
  return plan.cases.flatMap(({ key, setting, seed }) => {
    const outcomes = JSON.parse(progress.results.get(key)!) as Record<string, Outcome>;
    return Object.entries(outcomes).map(([policy, outcome]) => ({ setting, seed, policy, outcome }));
  });
}

export function sweepCsv({ fields }: Plan, rows: readonly Row[]): string {
  return toCsv([
    [...fields, 'seed', 'policy', ...METRICS],
    ...rows.map(({ setting, seed, policy, outcome }) => [
      ...setting,
      seed,
      policy,
      ...METRICS.map((name) => outcome[name]),
    ]),
  ]);
}
