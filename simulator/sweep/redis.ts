// What a sweep and its workers agree on.
import { Queue, type RedisOptions } from 'bullmq';
import { InputError, messageOf } from '../../formats/input/input-error.js';
import { VERSION } from '../../formats/package.js';

/** Each version has its own queue, since another one may simulate differently. */
export const QUEUE_NAME = `loadmix-${VERSION}`;
const PROBE_TIMEOUT_MS = 5000;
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

/** Tries once, since a lasting connection would retry a mistyped address for ever. */
export async function checkReachable({ name, options }: Redis): Promise<void> {
  const once = {
    connectTimeout: PROBE_TIMEOUT_MS,
    socketTimeout: PROBE_TIMEOUT_MS,
    retryStrategy: () => null,
  };
  const probe = new Queue(QUEUE_NAME, { connection: { ...options, ...once }, skipMetasUpdate: true }).on(
    'error',
    ignore,
  );
  try {
    await probe.waitUntilReady();
  } catch (error) {
    const reason = reasonOf(error);
    const advice = /NOAUTH|WRONGPASS/.test(reason)
      ? 'put its password in LOADMIX_QUEUE_PASSWORD'
      : 'is Redis running there?';
    throw new InputError(`the queue ${name} cannot be reached (${reason}); ${advice}`);
  }
  await probe.close();
}

/** The queue survives a short loss of the connection. After `COMMAND_TIMEOUT_MS` its commands fail. */
export async function openQueue(redis: Redis): Promise<Queue<JobData, JobResult>> {
  await checkReachable(redis);
  const connection = { ...redis.options, commandTimeout: COMMAND_TIMEOUT_MS };
  return new Queue<JobData, JobResult>(QUEUE_NAME, { connection }).on('error', ignore);
}

/** An `error` event needs no handling: the same error rejects whatever was waiting on the connection. */
const ignore = () => undefined;

/** A refusal by each of a host's addresses comes with a code and no message. */
export function reasonOf(error: unknown): string {
  return messageOf(error) || String((error as NodeJS.ErrnoException).code);
}
