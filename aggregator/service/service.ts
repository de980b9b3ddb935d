import { destination, pino, stdTimeFunctions } from 'pino';
import type { Config } from '../config/config.js';
import { startAggregator } from './aggregator.js';

/** Log lines that wait for a slow reader. Past this they are dropped, and the loop is never held up. */
const MAX_LOG_BACKLOG_BYTES = 2 ** 20;

/** Runs an aggregator as this process's one job, logging to standard error, until a signal ends it. */
export async function runService(config: Config): Promise<void> {
  const output = destination({ dest: 2, sync: false, maxLength: MAX_LOG_BACKLOG_BYTES });
  // A log that cannot be written, as on a full disk, is no reason to drop the feeder.
  output.on('error', () => undefined);
  const log = pino(
    {
      level: config.logLevel,
      base: { feeder: config.feeder },
      timestamp: stdTimeFunctions.isoTime,
      formatters: { level: (level) => ({ level }) },
    },
    output,
  );
  const signalled = new Promise<string>((resolve) => {
    for (const signal of ['SIGTERM', 'SIGINT', 'SIGHUP']) process.once(signal, resolve);
  });
  const aggregator = await startAggregator(config, { log });
  log.info({ signal: await signalled }, 'stopping');
  await aggregator.stop();
}
