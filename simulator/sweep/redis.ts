// What a sweep and its workers agree on.
import { Queue, type RedisOptions } from 'bullmq';
import { setTimeout as delay } from 'node:timers/promises';
import { InputError, messageOf } from '../../aggregator/input/input-error.js';
import { VERSION } from './version.js';

/** Each version has its own queue, since another one may simulate differently. */
export const QUEUE_NAME = `loadmix-${VERSION}`;
const CONNECT_TIMEOUT_MS = 5000;
const COMMAND_TIMEOUT_MS = 30_000;

export interface JobData {
  scenario: string;
  /** The Redis key of what the scenario's files hold. */
  inputsAt: string;
  /** A Redis key that exists while the sweep is still waiting. Workers skip the jobs of one that has gone. */
  leaseAt: string;
}

/** Null for a job that was skipped. */
export type JobResult = string | null;

export interface Redis {
  /** The URL without its password. */
  name: string;
  options: RedisOptions;
}

export function parseRedisUrl(text: string): Redis {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (!url?.hostname || !/^rediss?:$/.test(url.protocol) || !/^\/?\d*$/.test(url.pathname) || url.search) {
    throw new InputError('--queue must look like redis://HOST:6379, or rediss://HOST:6379 for TLS');
  }
  return {
    name: `${url.protocol}//${url.host}${url.pathname}`,
    options: {
      url: url.href,
      password: process.env.LOADMIX_QUEUE_PASSWORD,
      maxRetriesPerRequest: null,
      retryStrategy: () => 1000,
    },
  };
}

/** Fails at once when Redis is not there. Later it rides out a short loss of the connection. */
export async function openQueue({ name, options }: Redis): Promise<Queue<JobData, JobResult>> {
  let connected = false;
  const connection = {
    ...options,
    commandTimeout: COMMAND_TIMEOUT_MS,
    retryStrategy: () => (connected ? 1000 : null),
  };
  const queue = new Queue<JobData, JobResult>(QUEUE_NAME, { connection });
  const refused = new Promise<never>((_, reject) => queue.on('error', reject));
  const silent = delay(CONNECT_TIMEOUT_MS, undefined, { ref: false }).then(() => {
    throw new Error(`no answer within ${CONNECT_TIMEOUT_MS / 1000} s`);
  });
  try {
    await Promise.race([queue.waitUntilReady(), refused, silent]);
    connected = true;
    return queue;
  } catch (error) {
    await queue.close();
    const advice = /NOAUTH|WRONGPASS/.test(messageOf(error))
      ? 'put its password in LOADMIX_QUEUE_PASSWORD'
      : 'is Redis running there?';
    throw new InputError(`the queue ${name} cannot be reached (${reasonOf(error)}); ${advice}`);
  }
}

/** A refusal by each of a host's addresses comes with a code and no message. */
export function reasonOf(error: unknown): string {
  return messageOf(error) || String((error as NodeJS.ErrnoException).code);
}
