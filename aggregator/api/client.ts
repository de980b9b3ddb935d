import { setTimeout as delay } from 'node:timers/promises';
import { InputError, messageOf } from '../../formats/input/input-error.js';
import { readSecret } from '../../formats/input/secret.js';
import type { FeederEvent, ReleaseAnswer, Status } from '../status/schemas.js';
import { checkToken } from './access.js';
import type { FleetTest, NewEvent } from './schemas.js';

export interface ApiAddress {
  url: string;
  /** When left out, any token comes from LOADMIX_TOKEN. A token is never an argument, which `ps` would show. */
  tokenFile?: string;
}

const TIMEOUT_MS = 15_000;
const POLL_MS = 1000;

/** Calls a running aggregator. Whatever goes wrong is an InputError that says what to do. */
export class ApiClient {
  readonly #base: URL;
  readonly #headers: Record<string, string> = {};

  constructor({ url, tokenFile }: ApiAddress) {
    this.#base = baseOf(url);
    if (tokenFile === undefined && !process.env.LOADMIX_TOKEN) return;
    const token = readSecret(tokenFile === undefined ? { env: 'LOADMIX_TOKEN' } : { file: tokenFile });
    this.#headers.authorization = `Bearer ${checkToken(token, `the token in ${tokenFile ?? 'LOADMIX_TOKEN'}`)}`;
  }

  status(): Promise<Status> {
    return this.#call('GET', 'status', 'feeder');
  }

  events(fromMs: number): Promise<{ events: FeederEvent[] }> {
    return this.#call('GET', `events?fromMs=${Math.max(Math.floor(fromMs), 0)}`, 'events');
  }

  schedule(event: NewEvent): Promise<FeederEvent> {
    return this.#call('POST', 'events', 'id', event);
  }

  cancel(id: string): Promise<FeederEvent> {
    return this.#call('POST', `events/${encodeURIComponent(id)}/cancel`, 'id');
  }

  testFleet(test: FleetTest): Promise<FeederEvent> {
    return this.#call('POST', 'fleet-test', 'id', test);
  }

  /** Waits for an event's end, and gives it as it then is. `tell` hears the share of it that has passed. */
  async untilOver({ id, startMs, endMs }: FeederEvent, tell: (share: number) => void): Promise<FeederEvent> {
    for (;;) {
      const event = (await this.events(startMs)).events.find((each) => each.id === id);
      if (!event) throw new InputError(`event ${id} is no longer in the aggregator's record`);
      if (event.status !== 'running' && event.status !== 'scheduled') {
        tell(1);
        return event;
      }
      tell(((await this.status()).timeMs - startMs) / (endMs - startMs));
      await delay(POLL_MS);
    }
  }

  release(): Promise<ReleaseAnswer> {
    return this.#call('POST', 'release', 'feeder');
  }

  setMode(mode: Status['mode']): Promise<Status> {
    return this.#call('PUT', 'mode', 'feeder', { mode });
  }

  /** `mark` is a field by which an aggregator's answer is told from that of another program on the port. */
  async #call<T>(method: string, path: string, mark: keyof T & string, body?: object): Promise<T> {
    const { href } = this.#base;
    // Node 20's fetch can miss a connection that is closed at once. The time-out's own timer does not keep the
    // process alive, so the command would end without a word.
    const stayAlive = setInterval(() => undefined, TIMEOUT_MS);
    const response = await fetch(new URL(`api/v1/${path}`, href), {
      method,
      headers: { ...this.#headers, ...(body && { 'content-type': 'application/json' }) },
      body: body && JSON.stringify(body),
      // A redirect would take the command, and perhaps the token, somewhere that the user did not name.
      redirect: 'manual',
      signal: AbortSignal.timeout(TIMEOUT_MS),
    })
      .catch((error: unknown) => {
        const { cause = error } = error as Error;
        const { code = '' } = cause as NodeJS.ErrnoException;
        if (/SELF_SIGNED|UNABLE_TO_(VERIFY|GET_ISSUER)/.test(code))
          throw new InputError(
            `the certificate of ${href} is not trusted; name its file in NODE_EXTRA_CA_CERTS`,
          );
        if (code === 'ECONNREFUSED')
          throw new InputError(
            `nothing listens at ${href}; start "loadmix run", or give its address with --url`,
          );
        const doubt =
          method === 'GET'
            ? ''
            : '; the command may still have been carried out, so look before repeating it';
        throw new InputError(`no answer from ${href}: ${messageOf(cause)}${doubt}`);
      })
      .finally(() => clearInterval(stayAlive));
    const answer = ((await response.json().catch(() => null)) ?? {}) as Record<string, unknown>;
    if (response.ok && answer[mark] !== undefined) return answer as T;
    if (typeof answer.error !== 'string')
      throw new InputError(
        `${href} did not answer as an aggregator does (HTTP ${response.status}); check --url`,
      );
    const hint = response.status === 401 ? '; give it with --token-file or LOADMIX_TOKEN' : '';
    throw new InputError(answer.error.replace(/\p{Cc}/gu, ' ') + hint);
  }
}

/** The text is never shown back: it may hold a password. */
function baseOf(text: string): URL {
  const full = text.includes('://') ? text : `http://${text}`;
  const url = URL.canParse(full) ? new URL(full) : undefined;
  if (!url || !/^https?:$/.test(url.protocol) || url.username || url.password || url.search)
    throw new InputError('--url must look like http://HOST:PORT, with no user name, password or query');
  return new URL(url.pathname.replace(/\/?$/, '/'), url.origin);
}
