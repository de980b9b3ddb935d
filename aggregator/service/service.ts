import { pino, stdTimeFunctions } from 'pino';
import type { Config } from '../config/config.js';
import { startAggregator } from './aggregator.js';

/** Runs an aggregator as this process's one job, logging to standard error, until a signal ends it. */
export async function runService(config: Config): Promise<void> {
  // A log that cannot be written is no reason to drop the feeder. On a full disk, pino's own stream would never exit.
  process.stderr.on('error', () => undefined);
  const log = pino(
    {
      level: config.logLevel,
      base: { feeder: config.feeder },
      timestamp: stdTimeFunctions.isoTime,
      formatters: { level: (level) => ({ level }) },
    },
    process.stderr,
  );
  const signalled = new Promise<string>((resolve) => {
    for (const signal of ['SIGTERM', 'SIGINT', 'SIGHUP']) process.once(signal, resolve);
  });
  const aggregator = await startAggregator(config, { log });
  log.info({ signal: await signalled }, 'stopping');
  await aggregator.stop();
}
