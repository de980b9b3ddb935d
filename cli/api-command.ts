import { Option, type Command } from 'commander';
import type { ApiAddress, ApiClient } from '../aggregator/api/client.js';
import { DEFAULT_PORT } from '../aggregator/api/port.js';

export interface ApiOptions extends ApiAddress {
  json?: boolean;
}

/** Gives a command the options of all that call a running aggregator. */
export function withApiOptions(command: Command): Command {
  return command
    .addOption(
      new Option('--url <url>', "the aggregator's address")
        .env('LOADMIX_URL')
        .default(`http://127.0.0.1:${DEFAULT_PORT}`),
    )
    .option('--token-file <file>', 'a file that holds its token (or set LOADMIX_TOKEN)')
    .option('--json', "print the API's answer");
}

export async function connect(address: ApiAddress): Promise<ApiClient> {
  const { ApiClient } = await import('../aggregator/api/client.js');
  return new ApiClient(address);
}
