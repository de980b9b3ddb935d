// The broadcast's bytes. docs/broadcast.md has the layout and the rules for extending it.
import { hasBounds, type DutyBounds } from './rates.js';
import type { Command } from './thermostat.js';

export interface Broadcast extends Command {
  readonly feeder: string;
  /** Which key signed it; see `keyIdOf`. */
  readonly keyId: number;
  /** Rises with every broadcast, also across restarts. Below 2^48. */
  readonly sequence: number;
  /** Unix time. */
  readonly issuedAtMs: number;
  readonly lifetimeS: number;
}

export const FEEDER_PATTERN = '^[A-Za-z0-9][A-Za-z0-9._-]{0,31}$';
export const SIGNATURE_BYTES = 64;
export const MAX_BROADCAST_BYTES = 512;
export const MAX_LIFETIME_S = 1800;
export const MAX_RETURN_WINDOW_S = 7200;

/** "LM" and the format version. */
const MAGIC = 0x4c4d;
const VERSION = 1;
const AT = Object.freeze({
  version: 2,
  keyId: 3,
  sequence: 7,
  issuedAtMs: 13,
  lifetimeS: 19,
  returnWindowS: 21,
  rates: 23,
  feederLength: 47,
  feeder: 48,
});
const RATE_FIELDS = Object.freeze([
  'offRate',
  'onRate',
  'shedRate',
  'boostRate',
  'cutRate',
  'hottestFirstPerK',
] as const);
/** The bounds follow the feeder's name when there are any: this byte, "D", then `minDuty` and `maxDuty`. */
const BOUNDS_TAG = 0x44;
const BOUNDS_BYTES = 9;
const TWO_TO_32 = 0x1_0000_0000;

export function broadcastTopic(feeder: string): string {
  return `loadmix/${feeder}/rates`;
}

/** The first four bytes of the key's x coordinate. `publicKey` is an uncompressed point: 0x04, x, y. */
export function keyIdOf(publicKey: Uint8Array): number {
  return viewOf(publicKey).getUint32(1);
}

/** `sign` gives the ECDSA P-256 signature of the SHA-256 of its argument, as r then s. */
export function encodeBroadcast(broadcast: Broadcast, sign: (body: Uint8Array) => Uint8Array): Uint8Array {
  const { feeder } = broadcast;
  if (!new RegExp(FEEDER_PATTERN).test(feeder))
    throw new RangeError(`"${feeder}" is not a valid feeder name`);
  if (!inRange(broadcast)) throw new RangeError(`a field is out of range in ${JSON.stringify(broadcast)}`);
  const feederEnd = AT.feeder + feeder.length;
  const bodyLength = feederEnd + (hasBounds(broadcast) ? BOUNDS_BYTES : 0);
  const bytes = new Uint8Array(bodyLength + SIGNATURE_BYTES);
  const view = viewOf(bytes);
  view.setUint16(0, MAGIC);
  view.setUint8(AT.version, VERSION);
  view.setUint32(AT.keyId, broadcast.keyId);
  setUint48(view, AT.sequence, broadcast.sequence);
  setUint48(view, AT.issuedAtMs, broadcast.issuedAtMs);
  view.setUint16(AT.lifetimeS, broadcast.lifetimeS);
  view.setUint16(AT.returnWindowS, broadcast.returnWindowS);
  RATE_FIELDS.forEach((field, i) => view.setFloat32(AT.rates + 4 * i, broadcast[field]));
  view.setUint8(AT.feederLength, feeder.length);
  for (let i = 0; i < feeder.length; i++) bytes[AT.feeder + i] = feeder.charCodeAt(i);
  if (hasBounds(broadcast)) {
    view.setUint8(feederEnd, BOUNDS_TAG);
    view.setFloat32(feederEnd + 1, broadcast.minDuty ?? 0);
    view.setFloat32(feederEnd + 5, broadcast.maxDuty ?? Infinity);
  }
  bytes.set(sign(bytes.subarray(0, bodyLength)), bodyLength);
  return bytes;
}

/**
 * Reads a broadcast without checking its signature, or gives undefined if it is not one.
 * Other bytes between the feeder's name and the signature belong to later releases, and are passed over.
 */
export function decodeBroadcast(bytes: Uint8Array): Broadcast | undefined {
  const bodyLength = bytes.length - SIGNATURE_BYTES;
  if (bodyLength <= AT.feeder || bytes.length > MAX_BROADCAST_BYTES) return undefined;
  const view = viewOf(bytes);
  if (view.getUint16(0) !== MAGIC || view.getUint8(AT.version) !== VERSION) return undefined;
  const feederEnd = AT.feeder + view.getUint8(AT.feederLength);
  if (feederEnd > bodyLength) return undefined;
  let feeder = '';
  for (let i = AT.feeder; i < feederEnd; i++) feeder += String.fromCharCode(view.getUint8(i));
  const broadcast = {
    feeder,
    keyId: view.getUint32(AT.keyId),
    sequence: getUint48(view, AT.sequence),
    issuedAtMs: getUint48(view, AT.issuedAtMs),
    lifetimeS: view.getUint16(AT.lifetimeS),
    returnWindowS: view.getUint16(AT.returnWindowS),
    offRate: 0,
    onRate: 0,
    shedRate: 0,
    boostRate: 0,
    cutRate: 0,
    hottestFirstPerK: 0,
    ...boundsAt(view, feederEnd, bodyLength),
  };
  RATE_FIELDS.forEach((field, i) => (broadcast[field] = view.getFloat32(AT.rates + 4 * i)));
  return inRange(broadcast) ? broadcast : undefined;
}

function boundsAt(view: DataView, at: number, bodyLength: number): DutyBounds {
  if (at + BOUNDS_BYTES > bodyLength || view.getUint8(at) !== BOUNDS_TAG) return {};
  return { minDuty: view.getFloat32(at + 1), maxDuty: view.getFloat32(at + 5) };
}

/** NaN fails, since every comparison with it is false. */
function inRange(broadcast: Broadcast): boolean {
  const within = (value: number, low: number, high: number) => value >= low && value <= high;
  const maxUint48 = TWO_TO_32 * 0x1_0000 - 1;
  return (
    RATE_FIELDS.every((field) => broadcast[field] >= 0) &&
    within(broadcast.minDuty ?? 0, 0, broadcast.maxDuty ?? Infinity) &&
    within(broadcast.sequence, 0, maxUint48) &&
    within(broadcast.issuedAtMs, 0, maxUint48) &&
    within(broadcast.lifetimeS, 1, MAX_LIFETIME_S) &&
    within(broadcast.returnWindowS, 0, MAX_RETURN_WINDOW_S)
  );
}

function viewOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength);
}

function setUint48(view: DataView, at: number, value: number): void {
  view.setUint16(at, Math.floor(value / TWO_TO_32));
  view.setUint32(at + 2, value % TWO_TO_32);
}

function getUint48(view: DataView, at: number): number {
  return view.getUint16(at) * TWO_TO_32 + view.getUint32(at + 2);
}
