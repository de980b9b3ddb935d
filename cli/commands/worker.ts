import type { Command } from 'commander';
import { once } from 'node:events';
import { interruption } from '../interruption.js';
import { examples, integer } from '../options.js';
import { remark } from '../output.js';

export function register(program: Command): void {
  program
    .command('worker')
    .summary("run sweeps' cases from a queue")
    .description(
      'Runs cases for any `loadmix sweep --queue` on the same Redis, until it is stopped. It needs none of their files.',
    )
    .requiredOption('--queue <url>', 'the Redis at redis://HOST:PORT')
    .option('--threads <count>', 'cases to run at a time; give it the number of cores to spare', integer, 1)
    .addHelpText('after', examples('loadmix worker --queue redis://localhost:6379 --threads 8'))
    .action(async ({ queue, threads }: { queue: string; threads: number }) => {
      const { startWorker } = await import('../../simulator/sweep/worker.js');
      const worker = await startWorker(queue, threads, remark);
      await once(interruption(), 'abort');
      remark('Stopping once the running cases finish. Interrupt again to leave them to another worker.');
      await worker.stop();
    });
}
