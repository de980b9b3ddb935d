import type { Command } from 'commander';
import { connect, withApiOptions, type ApiOptions } from '../api-command.js';
import { examples } from '../options.js';
import { print, printJson } from '../output.js';

const MODES = [
  {
    mode: 'observe',
    summary: 'read the meter, and steer nothing',
    description: 'Release the fleet, and from then on only read the meter and learn the baseline.',
    outcome: 'only observing. Events are not acted on until "loadmix steer".',
  },
  {
    mode: 'steer',
    summary: 'act on events again',
    description: 'Act on events again, after "loadmix observe".',
    outcome: 'steering.',
  },
] as const;

export function register(program: Command): void {
  for (const { mode, summary, description, outcome } of MODES) {
    withApiOptions(program.command(mode))
      .summary(summary)
      .description(description)
      .addHelpText('after', examples(`loadmix ${mode}`))
      .action(async (options: ApiOptions) => {
        const status = await (await connect(options)).setMode(mode);
        if (options.json) printJson(status);
        else print(`The aggregator of ${status.feeder} is ${outcome}`);
      });
  }
}
