// HTTP with the utility's server, which OpenADR calls the virtual top node.
import { Type, type Static } from '@sinclair/typebox';
import { InputError, messageOf } from '../../formats/input/input-error.js';
import { check } from '../../formats/input/schema.js';
import { readSecret } from '../../formats/input/secret.js';
import { isLoopback } from '../api/guard.js';
import type { Clock } from '../clock.js';
import type { OpenAdrConfig } from './config.js';

const PAGE_SIZE = 50;
const MAX_LIST_LENGTH = 10_000;
const MAX_LIST_BYTES = 16 * 2 ** 20;
/** The most that is read, past events included: five years of quarter hours, from a server that cannot filter. */
const MAX_READ = { objects: 200_000, bytes: 256 * 2 ** 20 };
const TIMEOUT_MS = 30_000;
/** A token is renewed after this share of its life, ahead of its expiry. */
const RENEW_AT_SHARE = 0.9;

const AuthServer = Type.Object({ tokenURL: Type.String() });
const Grant = Type.Object({
  access_token: Type.String({ pattern: '^[!-~]+$' }),
  expires_in: Type.Optional(Type.Unknown()),
});
const Page = Type.Array(Type.Object({ id: Type.String({ minLength: 1, maxLength: 128 }) }));
export type Listed = Static<typeof Page>[number] & Partial<Record<string, unknown>>;

export type Query = [name: string, value: string][];

/** The server answered, with an error. */
export class Refusal extends Error {
  constructor(
    message: string,
    readonly status: number,
    readonly retryAfterMs: number,
  ) {
    super(message);
  }
}

/** For `catch`: gives `fallback` where the server refuses with one of `statuses`. */
export function whenRefused<T>(statuses: readonly number[], fallback: T): (error: unknown) => T {
  return (error) => {
    if (error instanceof Refusal && statuses.includes(error.status)) return fallback;
    throw error;
  };
}

/** The client's secret and its tokens leave this machine only under TLS. */
export function secureUrl(text: string, what: string): URL {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (!url) throw new InputError(`${what} is not a URL`);
  if (url.username || url.password) throw new InputError(`${what} must not hold a user name or password`);
  const local = isLoopback(url.hostname.replace(/^\[|\]$/g, ''));
  if (url.protocol === 'https:' || (url.protocol === 'http:' && local)) return url;
  throw new InputError(`${what} must begin with https://, unless the server is on this machine`);
}

export class Vtn {
  readonly #config: OpenAdrConfig;
  readonly #clock: Clock;
  readonly #base: string;
  readonly #tokenUrl: URL | undefined;
  #token: { value: string; renewAtMs: number } | undefined;
  #request: AbortController | undefined;
  #closed = false;

  constructor(config: OpenAdrConfig, clock: Clock) {
    this.#config = config;
    this.#clock = clock;
    const { origin, pathname } = secureUrl(config.url, 'openadr.url');
    this.#base = origin + pathname.replace(/\/$/, '');
    this.#tokenUrl =
      config.tokenUrl === undefined ? undefined : secureUrl(config.tokenUrl, 'openadr.tokenUrl');
    // A missing secret stops the start. It is read again for each token, so it can be rotated.
    readSecret(config.clientSecret);
  }

  /**
   * Every `wanted` object of a collection, or an error: never a part. Pages overlap by one object, since a deletion
   * between two requests would otherwise hide its neighbour, and that would look like a cancellation.
   */
  async list(
    path: string,
    query: Query,
    wanted: (object: Listed) => boolean = () => true,
  ): Promise<Listed[]> {
    const kept: Listed[] = [];
    let [read, readBytes, keptBytes] = [0, 0, 0];
    let previous: Listed[] = [];
    while (read <= MAX_READ.objects && readBytes <= MAX_READ.bytes) {
      const skip = Math.max(read - 1, 0);
      const search = new URLSearchParams([...query, ['skip', String(skip)], ['limit', String(PAGE_SIZE)]]);
      const text = await this.#authorised(new URL(`${this.#base}${path}?${search.toString()}`));
      const page = check(Page, parseJson(text, path), `the reply to ${path}`);
      if (read > 0 && page[0]?.id !== previous.at(-1)?.id) {
        const ignoresSkip = page.length === read && page.every(({ id }, i) => id === previous[i]?.id);
        if (ignoresSkip && page.length !== PAGE_SIZE) return kept;
        throw new Error(`${path} changed between two pages`);
      }
      for (const object of page.slice(read - skip).filter(wanted)) {
        kept.push(object);
        keptBytes += text.length / page.length;
      }
      if (kept.length > MAX_LIST_LENGTH || keptBytes > MAX_LIST_BYTES)
        throw new Error(
          `${path} passes the limit of ${MAX_LIST_LENGTH} objects or ${MAX_LIST_BYTES / 2 ** 20} MiB`,
        );
      if (page.length <= 1) return kept;
      [read, readBytes, previous] = [skip + page.length, readBytes + text.length, page];
    }
    throw new Error(
      `${path} passes the limit of ${MAX_READ.objects} objects or ${MAX_READ.bytes / 2 ** 20} MiB, with its past`,
    );
  }

  async post(path: string, body: object): Promise<void> {
    await this.#authorised(new URL(this.#base + path), JSON.stringify(body));
  }

  /** Ends the request in flight, and refuses any other. */
  close(): void {
    this.#closed = true;
    this.#request?.abort();
  }

  async #authorised(url: URL, json?: string): Promise<string> {
    const send = async () => {
      if (!this.#token || this.#clock.monotonicMs() >= this.#token.renewAtMs)
        this.#token = await this.#newToken();
      const headers = { authorization: `Bearer ${this.#token.value}` };
      return this.#send(
        url,
        json === undefined ? headers : { ...headers, 'content-type': 'application/json' },
        json,
      );
    };
    // A token can be withdrawn before its time, and some servers then say 403.
    const reply = await send().catch(whenRefused(this.#token ? [401, 403] : [], undefined));
    if (reply !== undefined) return reply;
    this.#token = undefined;
    return send();
  }

  async #newToken(): Promise<{ value: string; renewAtMs: number }> {
    const { clientId, clientSecret, scope } = this.#config;
    const url = this.#tokenUrl ?? (await this.#findTokenUrl());
    const form = new URLSearchParams({
      grant_type: 'client_credentials',
      client_id: clientId,
      client_secret: readSecret(clientSecret),
      ...(scope ? { scope } : {}),
    });
    const askedMs = this.#clock.monotonicMs();
    const text = await this.#send(
      url,
      { 'content-type': 'application/x-www-form-urlencoded' },
      form.toString(),
    ).catch(whenRefused([400, 401, 403], undefined));
    if (text === undefined)
      throw new Error('no token was granted; check openadr.clientId, clientSecret and scope');
    const grant = check(Grant, parseJson(text, url.pathname), `the reply to ${url.pathname}`);
    const lifeS = Number(grant.expires_in ?? Infinity);
    return { value: grant.access_token, renewAtMs: askedMs + RENEW_AT_SHARE * 1000 * lifeS };
  }

  async #findTokenUrl(): Promise<URL> {
    const text = await this.#send(new URL(`${this.#base}/auth/server`), {}).catch(
      // OpenADR 3.0 has no such route, and some servers ask for a token before they say so.
      whenRefused([400, 401, 403, 404, 405, 501], undefined),
    );
    if (text === undefined) return new URL(`${this.#base}/auth/token`);
    const { tokenURL } = check(AuthServer, parseJson(text, '/auth/server'), 'the reply to /auth/server');
    const url = secureUrl(new URL(tokenURL, `${this.#base}/`).href, "the server's tokenURL");
    // A distant server has no business naming a port of this machine.
    if (url.protocol === 'https:' || this.#base.startsWith('http:')) return url;
    throw new Error("the server's tokenURL must begin with https://");
  }

  async #send(url: URL, headers: Record<string, string>, body?: string): Promise<string> {
    if (this.#closed) throw new Error('the client has stopped');
    const method = body === undefined ? 'GET' : 'POST';
    const request = (this.#request = new AbortController());
    const timer = setTimeout(
      () => request.abort(new Error(`no answer within ${TIMEOUT_MS / 1000} s`)),
      TIMEOUT_MS,
    );
    let response: Response;
    let text: string;
    try {
      // A redirect is not followed: it would carry the secret to wherever it points.
      response = await fetch(url, {
        method,
        headers: { accept: 'application/json', ...headers },
        body,
        redirect: 'manual',
        signal: request.signal,
      });
      text = await readBody(response);
    } catch (error) {
      const cause = ((error as Error).cause ?? error) as NodeJS.ErrnoException;
      throw new Error(`${method} ${url.origin}${url.pathname}: ${messageOf(cause) || String(cause.code)}`);
    } finally {
      clearTimeout(timer);
    }
    if (response.ok) return text;
    const after = response.headers.get('retry-after') ?? '0';
    const retryAfterMs = /^\d+$/.test(after) ? 1000 * Number(after) : Date.parse(after) - this.#clock.nowMs();
    const message = `${method} ${url.pathname} was answered with ${response.status} ${response.statusText.slice(0, 80)}`;
    throw new Refusal(message, response.status, retryAfterMs || 0);
  }
}

async function readBody({ body }: Response): Promise<string> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of (body ?? []) as AsyncIterable<Uint8Array>) {
    size += chunk.length;
    if (size > MAX_LIST_BYTES)
      throw new Error(`the reply passes the limit of ${MAX_LIST_BYTES / 2 ** 20} MiB`);
    chunks.push(chunk);
  }
  return new TextDecoder().decode(Buffer.concat(chunks));
}

function parseJson(text: string, path: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    // The parser's message would quote the reply, which may hold a token.
    throw new Error(`the reply to ${path} is not JSON`);
  }
}
