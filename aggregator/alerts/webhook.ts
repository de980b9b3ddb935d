import { unescape } from 'node:querystring';
import { InputError, messageOf } from '../../formats/input/input-error.js';
import { readSecret } from '../../formats/input/secret.js';
import type { AlertsConfig } from './config.js';

/** What a webhook is sent. Fields may be added, and none taken away. */
export interface Alert {
  feeder: string;
  kind: string;
  raised: boolean;
  message: string;
  /** When the alarm rose or cleared, which a retry does not change. */
  timeMs: number;
}

export interface Webhook {
  /** Names only the host. The rest of the address is as good as a password, and is never shown. */
  name: string;
  /** Rejects, with the cause, unless the receiver took it. */
  post: (alert: Alert, stopped?: AbortSignal) => Promise<void>;
}

const TIMEOUT_MS = 10_000;
/** ntfy takes 4,096 bytes, and the body holds the message twice: in `message` and in `text`. */
const MAX_MESSAGE_LENGTH = 500;
/** Slack reads these three as markup. */
const ENTITIES: Partial<Record<string, string>> = { '&': '&amp;', '<': '&lt;', '>': '&gt;' };

/** Throws an InputError for an address that cannot work. */
export function webhooksOf(config: AlertsConfig): Webhook[] {
  return config.map((hook, i) => {
    const text = typeof hook.url === 'string' ? hook.url.trim() : readSecret(hook.url);
    const url = /^https?:\/\//i.test(text) && URL.canParse(text) ? new URL(text) : undefined;
    if (!url) throw new InputError(`alerts[${i}].url must look like https://HOST/PATH`);
    const headers = { 'content-type': 'application/json', ...takeLogin(url) };
    return {
      name: `alerts[${i}] at ${url.host}`,
      post: (alert, stopped) => post(url, headers, alert, stopped),
    };
  });
}

/** `fetch` refuses a login in the address, so it moves to a header. */
function takeLogin(url: URL): { authorization?: string } {
  if (!url.username && !url.password) return {};
  const login = unescape(`${url.username}:${url.password}`);
  url.username = url.password = '';
  return { authorization: `Basic ${Buffer.from(login).toString('base64')}` };
}

function bodyOf(alert: Alert): string {
  const message = alert.message.slice(0, MAX_MESSAGE_LENGTH);
  const line = `${alert.feeder}: ${alert.kind} alarm${alert.raised ? '' : ' cleared'}: ${message}`;
  return JSON.stringify({ ...alert, message, text: line.replace(/[&<>]/g, (sign) => ENTITIES[sign]!) });
}

async function post(url: URL, headers: Record<string, string>, alert: Alert, stopped?: AbortSignal) {
  const attempt = new AbortController();
  const giveUp = () => attempt.abort(new Error(`no answer in ${TIMEOUT_MS / 1000} s`));
  const timer = setTimeout(giveUp, TIMEOUT_MS);
  stopped?.addEventListener('abort', giveUp);
  try {
    // A redirect would turn the POST into a GET, which succeeds and tells nobody.
    const request = { method: 'POST', headers, body: bodyOf(alert), redirect: 'manual' } as const;
    const response = await fetch(url, { ...request, signal: attempt.signal });
    await response.body?.cancel();
    if (!response.ok) throw new Error(`it answered HTTP ${response.status}`);
  } catch (error) {
    const { cause = error } = error as Error;
    throw new Error(messageOf(cause) || 'no connection', { cause: error });
  } finally {
    clearTimeout(timer);
    stopped?.removeEventListener('abort', giveUp);
  }
}
