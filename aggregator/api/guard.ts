// Who may ask what. docs/api.md states these rules for users.
import { createHash, timingSafeEqual } from 'node:crypto';
import type { IncomingHttpHeaders } from 'node:http';
import { BlockList, isIP } from 'node:net';

export interface Denial {
  status: 401 | 403;
  error: string;
}

/** Sent with every answer: the page runs only its own scripts, and no other site may frame or embed it. */
export const PROTECTIVE_HEADERS = {
  'content-security-policy': [
    "default-src 'none'",
    "script-src 'self'",
    "style-src 'self'",
    "img-src 'self'",
    "connect-src 'self'",
    "base-uri 'none'",
    "form-action 'none'",
    "frame-ancestors 'none'",
    "require-trusted-types-for 'script'",
  ].join('; '),
  'cross-origin-resource-policy': 'same-origin',
  'x-content-type-options': 'nosniff',
  'referrer-policy': 'same-origin',
  'cache-control': 'no-store',
};

const LOOPBACK = new BlockList();
LOOPBACK.addSubnet('127.0.0.0', 8);
LOOPBACK.addAddress('::1', 'ipv6');

/** Judges by the name alone. What a name resolves to is for its owner to choose, and to change. */
export function isLoopback(host: string): boolean {
  const family = isIP(host);
  return family === 0
    ? host.toLowerCase() === 'localhost'
    : LOOPBACK.check(host, family === 4 ? 'ipv4' : 'ipv6');
}

/** Why a request is refused, if it is. `open` marks what needs no token: the page's files, health and the document. */
export function denialOf(
  { method, headers }: { method: string; headers: IncomingHttpHeaders },
  open: boolean,
  token: string | undefined,
): Denial | undefined {
  if (token === undefined && !isLocal(headers))
    return { status: 403, error: 'without api.token, only requests made directly to localhost are answered' };
  if (method !== 'GET' && method !== 'HEAD' && isFromAnotherSite(headers))
    return { status: 403, error: 'commands from another site are refused' };
  if (token === undefined || open) return undefined;
  const given = /^Bearer +(\S+)$/i.exec(headers.authorization ?? '')?.[1];
  if (given === undefined) return { status: 401, error: 'this aggregator needs a token' };
  return timingSafeEqual(digest(given), digest(token))
    ? undefined
    : { status: 401, error: 'the token is wrong' };
}

/**
 * A site that points its own name at 127.0.0.1 (DNS rebinding) is same-origin to the browser, but still sends
 * that name as the Host. A proxy on this machine would likewise open loopback to everyone.
 */
function isLocal(headers: IncomingHttpHeaders): boolean {
  const [, ipv6, name] = /^(?:\[(.+)\]|([^:]+))(?::\d+)?$/.exec(headers.host ?? '') ?? [];
  const proxied = ['forwarded', 'x-forwarded-for', 'x-real-ip'].some((header) => header in headers);
  return isLoopback(ipv6 ?? name ?? '') && !proxied;
}

/** Browsers set these two headers, and no page can change them. Programs send neither. */
function isFromAnotherSite({ origin, host, 'sec-fetch-site': site }: IncomingHttpHeaders): boolean {
  if (site !== undefined) return site !== 'same-origin';
  return origin !== undefined && origin.replace(/^https?:\/\//, '') !== host;
}

/** Equal lengths, as a comparison in constant time needs. */
function digest(text: string): Buffer {
  return createHash('sha256').update(text).digest();
}
