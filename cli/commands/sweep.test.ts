import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { readScenario } from '../../simulator/scenario/scenario.js';
import { planSweep } from '../../simulator/sweep/plan.js';
import { ProgressFile } from '../../simulator/sweep/progress-file.js';
import { parseVariation } from '../../simulator/sweep/variation.js';
import { loadmix } from '../../test/support/cli.js';
import { scratchFolder } from '../../test/support/peers.js';

it('resumes from the progress beside its CSV, writes its rows in order, and then clears the progress', async () => {
  const cwd = scratchFolder();
  const path = join(cwd, 'hot.yaml');
  writeFileSync(
    path,
    '{durationMin: 30, fleet: {devices: 20}, weather: {constantC: 32}, policies: [thermostat]}',
  );
  const [, second] = planSweep(readScenario(path), [parseVariation('seed=1,2,3')]).cases;
  const earlier = { thermostat: { peakRatio: 77, discomfortKMin: 0, warnings: [] } };
  new ProgressFile(join(cwd, 'out.csv.progress')).add(second.key, JSON.stringify(earlier));

  const args = ['sweep', 'hot.yaml', '--vary', 'seed=1,2,3', '--csv', 'out.csv', '--json', '--threads', '1'];
  const { code, stdout, stderr } = await loadmix(args, { cwd });
  expect([code, stderr]).toEqual([0, expect.stringContaining('Resuming: 1 of 3')]);
  expect(JSON.parse(stdout)).toMatchObject({ cases: 3, results: [{ policy: 'thermostat', seeds: 3 }] });
  expect(readFileSync(join(cwd, 'out.csv'), 'utf8')).toMatch(
    /^seed,policy,peakRatio,.*,addedDiscomfortKMin\n1,thermostat,.*,0\n2,thermostat,77,.*\n3,thermostat,.*\n$/,
  );
  expect(readdirSync(cwd).sort()).toEqual(['hot.yaml', 'loadmix-sweep.html', 'out.csv']);
});
