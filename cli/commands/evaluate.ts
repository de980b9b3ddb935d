import { InvalidArgumentError, Option, type Command } from 'commander';
import type { Match } from '../../aggregator/trial/day-matching.js';
import type { EvaluationOptions } from '../../aggregator/trial/evaluate.js';
import type { TrialSources } from '../../aggregator/trial/sources.js';
import { examples, number } from '../options.js';
import { checkWritable, print, printJson, progress, remark, table, writeOutput } from '../output.js';
import { addTrialFlags, readTrialWithFlags } from '../trial-flags.js';

type Flags = TrialSources & EvaluationOptions & { json?: boolean; html?: string };

/** Progress is shown from this many events on. Fewer take under a second. */
const MANY_EVENTS = 20;

export function register(program: Command): void {
  addTrialFlags(program.command('evaluate'))
    .summary('report what a field trial delivered')
    .description('Gives the kW that each event shed, with a 90% interval, and its rebound.')
    .addOption(
      new Option('--baseline <name>', 'the baseline that gives the result')
        .choices(['regression', 'day-matching', 'control'])
        .default('regression'),
    )
    .option('--match <x/y>', 'day matching takes the highest X of the last Y days (default: 5/10)', match)
    .option(
      '--rebound-min <minutes>',
      'count the rebound over this time, and not until the load settles',
      number,
    )
    .option('--json', 'print the results as JSON')
    .option('--html <file>', 'write a report')
    .addHelpText(
      'after',
      examples(
        'loadmix evaluate loadmix.sqlite --html trial.html',
        'loadmix evaluate --load feeder.csv --weather weather.csv --event 2018-07-23T15:00/2018-07-23T17:00',
      ),
    )
    .action(run);
}

function match(text: string): Match {
  const [, highest = 0, of = 0] = (/^(\d+)\s*(?:\/|-?of-?)\s*(\d+)$/.exec(text) ?? []).map(Number);
  if (highest < 1 || highest > of) throw new InvalidArgumentError('Write it like 5/10, with X from 1 to Y.');
  return { highest, of };
}

async function run(record: string | undefined, flags: Flags): Promise<void> {
  const { evaluate } = await import('../../aggregator/trial/evaluate.js');
  const { caveatLines } = await import('../../aggregator/trial/caveats.js');
  const { conductRows, eventRows, toJson } = await import('../../aggregator/trial/summary.js');
  checkWritable(flags.html);
  const trial = await readTrialWithFlags(record, flags);
  const evaluation = evaluate(
    trial,
    flags,
    trial.events.length >= MANY_EVENTS ? progress('Evaluating') : undefined,
  );
  if (flags.json) printJson(toJson(evaluation));
  else print([eventRows(evaluation), conductRows(evaluation)].map(table).join('\n\n').trimEnd());
  for (const line of caveatLines(evaluation)) remark(line);
  if (flags.html === undefined) return;
  const { evaluationReport } = await import('../../aggregator/trial/report.js');
  writeOutput(flags.html, evaluationReport(evaluation));
}
