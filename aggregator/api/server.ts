import { fastify } from 'fastify';
import type { Logger } from 'pino';
import type { Operations } from '../operations.js';
import type { ApiConfig } from './config.js';

export interface Api {
  url: string;
  stop(): Promise<void>;
}

export async function startApi(
  config: ApiConfig,
  operations: Operations,
  { log }: { log: Pick<Logger, 'info' | 'warn' | 'error'> },
): Promise<Api> {
  const app = fastify({ forceCloseConnections: true });
  app.get('/health', () => ({ ok: operations.status().alarms.length === 0 }));
  const url = await app.listen({ host: '127.0.0.1', port: config.port });
  log.info({ url }, 'the API is listening');
  return { url, stop: () => app.close() };
}
