// An offer of new firmware or of new settings: a frame, and then the update key's signature of it.
// Devices pass over fields that they do not know.
import { SIGNATURE_BYTES, keyIdOf } from '../shared/broadcast.js';
import { isScalar } from '../shared/receiver.js';
import type { Board } from './board.js';
import { bytesOf, decodeFrame, encodeFrame, textOf } from './frame.js';
import { webAddressOf, type Settings } from './settings.js';

export type Change = Partial<Pick<Settings, 'publicKey' | 'broker'>>;

export interface OfferedImage {
  readonly board: string;
  readonly version: number;
  readonly bytes: number;
  /** In hex. */
  readonly sha256: string;
  /** Each device waits a random time within this. */
  readonly spreadS: number;
}

export interface Offer {
  readonly feeder: string;
  readonly keyId: number;
  /** Unix time. It names one run of `loadmix update`, which repeats its offer; a device tries each run once. */
  readonly startedAtMs: number;
  readonly expiresAtMs: number;
  /** The offer is for the devices whose `placeOf` is under this. */
  readonly share: number;
  /** Where devices fetch the image and report their progress. */
  readonly url: string;
  readonly image?: OfferedImage;
  readonly change?: Change;
}

/** What a device says of an offer that is meant for it. */
export type Progress = 'waiting' | 'done' | 'went-back' | 'failed';

export type OfferRefusal =
  'malformed' | 'other-feeder' | 'other-key' | 'other-board' | 'expired' | 'not-in-share' | 'bad-signature';

/** Room for a broker with the longest login and certificate. */
export const MAX_OFFER_BYTES = 4096;
const MAX_URL_CHARS = 200;

export function offerTopic(feeder: string): string {
  return `loadmix/${feeder}/offers`;
}

/** In [0, 1), and fixed for a device, so that a wider share holds all of a narrower one. */
export function placeOf(deviceId: string): number {
  return parseInt(deviceId.slice(0, 8), 16) / 0x1_0000_0000;
}

export function encodeOffer(offer: Offer, sign: (body: Uint8Array) => Uint8Array): Uint8Array {
  const body = bytesOf(encodeFrame(offer));
  return Uint8Array.from([...body, ...sign(body)]);
}

/** Gives the offer if it is for this device. The signature is checked last, because it alone is slow. */
export function checkOffer(
  bytes: Uint8Array,
  board: Pick<Board, 'name' | 'verify'>,
  device: { id: string; feeder: string; updateKey: Uint8Array; nowMs: number },
): Offer | OfferRefusal {
  const body = bytes.subarray(0, -SIGNATURE_BYTES);
  const signature = bytes.subarray(-SIGNATURE_BYTES);
  const offer = bytes.length > MAX_OFFER_BYTES ? undefined : (decodeFrame(textOf(body)) as Offer | undefined);
  if (typeof offer?.expiresAtMs !== 'number' || typeof offer.share !== 'number' || !isUrl(offer.url))
    return 'malformed';
  if (offer.feeder !== device.feeder) return 'other-feeder';
  if (offer.keyId !== keyIdOf(device.updateKey)) return 'other-key';
  if (offer.image && offer.image.board !== board.name) return 'other-board';
  if (offer.expiresAtMs <= device.nowMs) return 'expired';
  if (offer.share <= placeOf(device.id)) return 'not-in-share';
  const inRange = isScalar(signature, 0) && isScalar(signature, 32);
  return inRange && board.verify(device.updateKey, body, signature) ? offer : 'bad-signature';
}

export function isUrl(url: unknown): boolean {
  return typeof url === 'string' && url.length <= MAX_URL_CHARS && !/[?#]/.test(url) && !!webAddressOf(url);
}
