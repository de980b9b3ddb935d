import type { Command } from 'commander';
import { PAPER_RUN } from '../../simulator/ideal/experiment.js';
import { examples, integer, number } from '../options.js';
import { checkWritable, print, printJson, progress, table, writeOutput } from '../output.js';

interface Options {
  devices: number;
  seed: number;
  html: string;
  json?: true;
}

export function register(program: Command): void {
  program
    .command('reproduce')
    .summary("check the paper's claims, with figures")
    .description("Check each of the paper's claims, and draw its figures afresh.")
    .option('--devices <count>', 'how many devices', number, PAPER_RUN.devices)
    .option('--seed <number>', 'the same seed gives the same page', integer, PAPER_RUN.seed)
    .option('--html <file>', 'where to write the page', 'loadmix-reproduce.html')
    .option('--json', 'print the claims as JSON')
    .addHelpText('after', examples('loadmix reproduce --html paper.html'))
    .action(run);
}

async function run(options: Options): Promise<void> {
  checkWritable(options.html);
  const { claimTable, claims } = await import('../../simulator/ideal/claims.js');
  const { reproductionPage } = await import('../../simulator/ideal/report.js');
  const { reproduce } = await import('../../simulator/ideal/reproduction.js');
  const reproduction = reproduce(options, progress('Simulating'));
  const checked = claims(reproduction);
  writeOutput(options.html, reproductionPage(reproduction, checked));
  if (options.json) printJson({ claims: checked });
  else print(table(claimTable(checked)));
}
