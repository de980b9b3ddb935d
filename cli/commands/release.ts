import type { Command } from 'commander';
import { InputError } from '../../formats/input/input-error.js';
import { connect, withApiOptions, type ApiOptions } from '../api-command.js';
import { examples } from '../options.js';
import { print, printJson, remark } from '../output.js';

export function register(program: Command): void {
  withApiOptions(program.command('release'))
    .summary('stop steering and let the fleet go')
    .description('Cancel what is running and let the fleet go. Homes return at random, with no rebound cap.')
    .addHelpText('after', examples('loadmix release'))
    .action(async (options: ApiOptions) => {
      const status = await (await connect(options)).release();
      if (options.json) printJson(status);
      else print(`Released the fleet on ${status.feeder}. Events that have not started stay scheduled.`);
      if (status.broadcast === 'yielding')
        remark('Warning: another aggregator still steers it. Release that one too.');
      // An older aggregator's answer has no `saved`.
      if ((status as Partial<typeof status>).saved === false)
        throw new InputError(
          'the release was not saved, and a restart would resume the event; mend the disk first',
        );
    });
}
