import type { Command } from 'commander';
import type { ExportOptions } from '../../aggregator/record/export.js';
import { examples } from '../options.js';
import { checkWritable, remark } from '../output.js';

export function register(program: Command): void {
  program
    .command('export')
    .summary("write a record's table as CSV")
    .description("Write a table of an aggregator's record as CSV, also while it runs.")
    .argument('<record>', "the config's record.file")
    .option('--table <name>', 'readings, broadcasts, events or actions', 'readings')
    .option('--from <time>', 'the first moment, such as 2031-07-17 or 2031-07-17T15:00')
    .option('--to <time>', 'the moment after the last')
    .option('--time-zone <zone>', "for the times given and written (default: the feeder's)")
    .option('--csv <file>', 'where to write (default: standard output)')
    .addHelpText(
      'after',
      examples(
        'loadmix export loadmix.sqlite --from 2031-07-01 --to 2031-08-01 --csv july.csv',
        'loadmix export loadmix.sqlite --table actions',
      ),
    )
    .action(async (path: string, options: ExportOptions) => {
      const { exportRecord } = await import('../../aggregator/record/export.js');
      checkWritable(options.csv);
      await exportRecord(path, options);
      if (options.csv !== undefined) remark(`Wrote ${options.csv}`);
    });
}
