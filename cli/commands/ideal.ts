import { InvalidArgumentError, Option, type Command } from 'commander';
import type { Decay } from '../../simulator/ideal/decay.js';
import {
  METHODS,
  PAPER_RUN,
  planExperiment,
  stepsNeeded,
  type Experiment,
} from '../../simulator/ideal/experiment.js';
import { formatFigure, formatPercent } from '../../simulator/ideal/format.js';
import type { Summary } from '../../simulator/ideal/results.js';
import { examples, integer, number } from '../options.js';
import { checkWritable, print, printJson, progress, remark, table, writeOutput } from '../output.js';
import { withModelOptions } from './spectrum.js';

interface Options extends Partial<Experiment> {
  csv?: string;
  density?: string;
  json?: true;
}

export function register(program: Command): void {
  withModelOptions(program.command('ideal'))
    .summary("simulate the paper's ideal ensemble")
    .description("Simulate the paper's ideal ensemble, from a start at which every device is on.")
    .option('--devices <count>', 'how many devices', number, PAPER_RUN.devices)
    .addOption(
      new Option(
        '--start <low,high>',
        'starting temperatures; the paper has -1,1 (the band), -1,0 and -1,-0.5',
      )
        .argParser(interval)
        .default(PAPER_RUN.start, PAPER_RUN.start.join()),
    )
    .option('--cycles <count>', 'how long to run, in units of tau', number, PAPER_RUN.cycles)
    .option('--seed <number>', 'the same seed gives the same output', integer, PAPER_RUN.seed)
    .addOption(
      new Option(
        '--method <name>',
        "plain calls the firmware's step throughout; fokker-planck is infinitely many devices",
      )
        .choices(METHODS)
        .default(PAPER_RUN.method),
    )
    .option(
      '--steps-per-cycle <count>',
      'how often rates are renewed (default: as r, s and the start need)',
      integer,
    )
    .option('--csv <file>', 'write t,on,outside,h1 every 0.01 cycle')
    .option('--density <file>', 'write the final and steady densities as temperature,on,off,steady')
    .option('--json', 'print the summary as JSON')
    .addHelpText(
      'after',
      examples(
        'loadmix ideal --devices 2000000 --r 100 --s 200 --start=-1,1 --cycles 10 --seed 1 --csv trace.csv',
        'loadmix ideal --method fokker-planck --cycles 30 --density density.csv',
      ),
    )
    .action(run);
}

function interval(text: string): [number, number] {
  const ends = text.split(',');
  if (ends.length !== 2) throw new InvalidArgumentError('It must be two temperatures, such as -1,0.');
  return [number(ends[0]!), number(ends[1]!)];
}

async function run({ csv, density, json, ...given }: Options): Promise<void> {
  const experiment = planExperiment(given);
  checkWritable(csv, density);
  const needed = stepsNeeded(experiment);
  if (experiment.stepsPerCycle < needed) {
    remark(
      `Warning: at ${experiment.stepsPerCycle} steps per cycle the run may depart from the continuous model, ` +
        `which for this r, s and start needs ${formatFigure(needed)}.`,
    );
  }
  const { measure } = await import('../../simulator/ideal/decay.js');
  const { densityCsv, summarise, traceCsv } = await import('../../simulator/ideal/results.js');
  const result = measure(experiment, progress('Simulating'));
  if (csv !== undefined) writeOutput(csv, traceCsv(result.trace));
  if (density !== undefined) writeOutput(density, densityCsv(result.trace));
  (json ? printJson : printSummary)(summarise(result));
}

function printSummary(summary: Summary): void {
  const { devices, r, s, tau, start, cycles, stepsPerCycle } = summary;
  const who = devices === null ? 'Fokker-Planck system' : `${devices.toLocaleString('en-US')} devices`;
  print(
    `${who}, r = ${r}, s = ${s}, tau = ${tau}, from ${start.join()}: ${cycles} cycles of ${stepsPerCycle} steps\n`,
  );
  const { final, atRest, mostOutside } = summary;
  print(
    table([
      ['', 'At the end', 'At rest'],
      ['On', formatFigure(final.on, 4), formatFigure(atRest.on, 4)],
      ['Outside the band', formatPercent(final.outside), formatPercent(atRest.outside)],
      ['H1', formatFigure(final.h1), '0'],
    ]),
  );
  print(`Most outside the band: ${formatPercent(mostOutside.share)}, at cycle ${mostOutside.t}\n`);
  printDecays(summary);
}

function printDecays({ decay }: Summary): void {
  const row = (name: string, { fitted, theory, noiseFloor }: Decay) => [
    name,
    formatFigure(fitted?.rate),
    formatFigure(theory),
    fitted ? `${fitted.fromCycle.toFixed(1)} to ${fitted.toCycle.toFixed(1)}` : 'too few above the noise',
    formatFigure(noiseFloor, 2),
  ];
  print(
    table([
      ['Decay rate', 'Fitted', 'Theory', 'Fitted over cycles', 'Noise floor'],
      row('On-fraction', decay.on),
      row('H1', decay.h1),
    ]),
  );
  if ([decay.on, decay.h1].some(({ fitted, theory }) => !fitted || Math.abs(fitted.rate / theory - 1) > 0.2))
    print(
      'The theory is the rate at late times. To get closer to it, add --cycles or use --method fokker-planck.',
    );
}
