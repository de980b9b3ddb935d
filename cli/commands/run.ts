import type { Command } from 'commander';
import { examples } from '../options.js';

export function register(program: Command): void {
  program
    .command('run')
    .summary('run the field aggregator')
    .description('Run the field aggregator: read the meter, broadcast rates and serve the dashboard.')
    .argument('<config>', 'a YAML or JSON file; "loadmix init config" writes one')
    .addHelpText('after', examples('loadmix run feeder.yaml'))
    .action(async (path: string) => {
      const { readConfig } = await import('../../aggregator/config/config.js');
      const { runService } = await import('../../aggregator/service/service.js');
      await runService(readConfig(path));
    });
}
