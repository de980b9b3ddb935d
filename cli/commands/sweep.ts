import type { Command } from 'commander';
import { statSync } from 'node:fs';
import { basename } from 'node:path';
import { examples, integer } from '../options.js';
import { checkWritable, print, printJson, progress, remark, table, writeOutput } from '../output.js';

interface Options {
  vary: string[];
  csv: string;
  html: string;
  json?: boolean;
  queue?: string;
  threads?: number;
}

export function register(program: Command): void {
  const command = program
    .command('sweep')
    .summary('run a scenario over values and seeds')
    .description(
      'Runs a scenario for every combination of the values given. If it is interrupted, the same command resumes it.',
    )
    .argument('<scenario>', 'a JSON or YAML file; `loadmix init scenario` writes one to start from')
    .requiredOption(
      '--vary <field=values>',
      'a list such as 1,2,5 or a range such as 1..10 or 1.1..1.5:0.1; repeat it for more fields',
      (text, earlier?: string[]) => [...(earlier ?? []), text],
    )
    .option('--csv <file>', 'write a row for each case and policy', 'loadmix-sweep.csv')
    .option('--html <file>', 'write the report', 'loadmix-sweep.html')
    .option('--json', 'print the means and intervals as JSON')
    .option('--queue <url>', 'run on `loadmix worker`s, through the Redis at redis://HOST:PORT');
  command
    .addOption(
      command
        .createOption('--threads <count>', 'threads to use here (default: one a core)')
        .argParser(integer)
        .conflicts('queue'),
    )
    .addHelpText(
      'after',
      examples(
        'loadmix sweep scenario.yaml --vary events.reboundCap=1.1..1.5:0.1 --vary seed=1..5',
        'loadmix sweep scenario.yaml --vary seed=1..100 --csv seeds.csv --queue redis://localhost:6379',
      ),
    )
    .action(run);
}

async function run(path: string, { vary, csv, html, json, queue, threads }: Options): Promise<void> {
  const { readScenario } = await import('../../simulator/scenario/scenario.js');
  const { parseVariation } = await import('../../simulator/sweep/variation.js');
  const { planSweep } = await import('../../simulator/sweep/plan.js');
  const { ProgressFile } = await import('../../simulator/sweep/progress-file.js');
  const { runSweep, sweepCsv } = await import('../../simulator/sweep/sweep.js');
  const { summarise, summaryRows } = await import('../../simulator/sweep/summary.js');
  const { sweepReport } = await import('../../simulator/sweep/report.js');

  const runner =
    queue === undefined
      ? (await import('../../simulator/sweep/local.js')).localRunner(threads)
      : (await import('../../simulator/sweep/queued.js')).queueRunner(queue, remark);
  const scenario = readScenario(path);
  const plan = planSweep(scenario, vary.map(parseVariation));
  for (const note of plan.notes) remark(note);

  checkWritable(csv, html);
  // When the CSV goes to a pipe or a device, the progress file goes in the working folder.
  const progressPath = `${csv.startsWith('/dev/') || statSync(csv, { throwIfNoEntry: false })?.isFIFO() ? 'loadmix-sweep' : csv}.progress`;
  checkWritable(progressPath);
  const saved = new ProgressFile(progressPath);
  const done = plan.cases.filter(({ key }) => saved.results.has(key)).length;
  if (done > 0) remark(`Resuming: ${done} of ${plan.cases.length} cases are in ${progressPath}`);
  process.once('SIGINT', () => {
    remark('\nInterrupted. The same command will resume the sweep.');
    process.kill(process.pid, 'SIGINT');
  });

  const rows = await runSweep(plan, runner, saved, progress(`Running ${plan.cases.length} cases`));
  const summaries = summarise(rows);
  writeOutput(csv, sweepCsv(plan, rows));
  writeOutput(html, sweepReport(scenario.name ?? basename(path), plan, summaries));
  saved.remove();
  if (json) printJson({ fields: plan.fields, cases: plan.cases.length, results: summaries });
  else print(table(summaryRows(plan.fields, summaries)));
}
