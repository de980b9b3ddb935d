import type { Command } from 'commander';
import type { Status } from '../../aggregator/api/schemas.js';
import { connect, withApiOptions, type ApiOptions } from '../api-command.js';
import { examples } from '../options.js';
import { print, printJson, table } from '../output.js';

export function register(program: Command): void {
  withApiOptions(program.command('status'))
    .summary("show a running aggregator's state")
    .description("Show a running aggregator's phase, power, rates, health and alarms.")
    .addHelpText(
      'after',
      examples('loadmix status', 'loadmix status --url http://feeder-7:8720 --token-file token'),
    )
    .action(async (options: ApiOptions) => {
      const status = await (await connect(options)).status();
      if (options.json) printJson(status);
      else print(table(await rowsOf(status)));
    });
}

async function rowsOf(status: Status): Promise<string[][]> {
  const words = await import('../../aggregator/dashboard/browser/words.js');
  const { timestamp } = await import('../../aggregator/dashboard/browser/feeder-time.js');
  const { timeZone, command } = status;
  return [
    ['Feeder', status.feeder],
    ['Time', `${timestamp(status.timeMs, timeZone)} ${timeZone}`],
    ['Mode', status.mode],
    ['Phase', words.phaseWords(status).join('. ')],
    ...(status.eventId === null ? [] : [['Event', status.eventId]]),
    ['Power', words.power(status.feederKw)],
    ['Baseline', words.power(status.baselineKw)],
    ['Limit', words.power(status.limitKw)],
    ...words.RATES.map(({ field, label }) => [label, words.wait(command[field])]),
    ['Meter', words.meterWords(status)],
    ['Broker', words.brokerWords(status)],
    ...status.alarms.map(({ kind, message, sinceMs }) => [
      `ALARM ${kind}`,
      `${message} (since ${timestamp(sinceMs, timeZone)})`,
    ]),
  ];
}
