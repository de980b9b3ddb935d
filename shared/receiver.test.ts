import fc from 'fast-check';
import { generateKeyPairSync, sign, verify } from 'node:crypto';
import { expect, test, vi } from 'vitest';
import { decodeBroadcast, encodeBroadcast, keyIdOf } from './broadcast.js';
import { Receiver } from './receiver.js';

function keyPair() {
  const pair = generateKeyPairSync('ec', { namedCurve: 'P-256' });
  return {
    point: pair.publicKey.export({ type: 'spki', format: 'der' }).subarray(-65),
    sign: (body) => sign('sha256', body, { key: pair.privateKey, dsaEncoding: 'ieee-p1363' }),
    verify: (body, signature) =>
      verify('sha256', body, { key: pair.publicKey, dsaEncoding: 'ieee-p1363' }, signature),
  };
}

const [ours, theirs] = [keyPair(), keyPair()];
const NOW_MS = Date.UTC(2026, 6, 1);
const BROADCAST = {
  feeder: 'elm-street',
  keyId: keyIdOf(ours.point),
  sequence: 2 ** 40 + 5,
  issuedAtMs: NOW_MS,
  lifetimeS: 60,
  returnWindowS: 3600,
  offRate: Infinity,
  onRate: 0.25,
  shedRate: 0.5,
  boostRate: 0,
  cutRate: 0.125,
  hottestFirstPerK: 4,
};
const signed = (changes = {}, key = ours) => encodeBroadcast({ ...BROADCAST, ...changes }, key.sign);
const resigned = (body) => Buffer.concat([body, ours.sign(body)]);

function device(options = {}) {
  const check = vi.fn(ours.verify);
  return {
    check,
    receiver: new Receiver({ feeder: 'elm-street', publicKey: ours.point, verify: check, ...options }),
  };
}

test('a good broadcast arrives whole, with what is left of its lifetime', () => {
  expect(device().receiver.receive(signed(), NOW_MS + 4000)).toEqual({
    accepted: true,
    broadcast: BROADCAST,
    validForS: 56,
  });
});

test('a slow device clock does not stretch the lifetime', () => {
  expect(device().receiver.receive(signed(), NOW_MS - 20_000).validForS).toBe(60);
});

test.each([
  ['oversized', resigned(Buffer.concat([signed().subarray(0, -64), Buffer.alloc(400)]))],
  ['malformed', new Uint8Array(0)],
  ['other-feeder', signed({ feeder: 'elm-street2' })],
  ['other-key', signed({ keyId: keyIdOf(theirs.point) }, theirs)],
  ['replayed', signed({ sequence: 100 })],
  ['expired', signed({ issuedAtMs: NOW_MS - 60_000 })],
  ['from-the-future', signed({ issuedAtMs: NOW_MS + 31_000 })],
  ['bad-signature', signed().fill(0, -64)],
  ['bad-signature', signed().fill(0xff, -32)],
])('%s is refused without the cost of verifying, and changes nothing', (refusal, bytes) => {
  const { receiver, check } = device({ lastSequence: 100 });
  expect(receiver.receive(bytes, NOW_MS)).toEqual({ accepted: false, refusal });
  expect(check).not.toHaveBeenCalled();
  expect(receiver.lastSequence).toBe(100);
});

test('a forgery with a huge sequence does not lock out the real aggregator', () => {
  const { receiver } = device();
  expect(receiver.receive(signed({ sequence: 2 ** 48 - 1 }, theirs), NOW_MS).refusal).toBe('bad-signature');
  expect(receiver.receive(signed(), NOW_MS).accepted).toBe(true);
  expect(receiver.receive(signed(), NOW_MS).refusal).toBe('replayed');
});

test('no altered bit goes unnoticed', () => {
  const bytes = signed();
  for (let bit = 0; bit < 8 * bytes.length; bit++) {
    const altered = bytes.slice();
    altered[bit >> 3] ^= 1 << (bit & 7);
    expect(device().receiver.receive(altered, NOW_MS).accepted).toBe(false);
  }
});

test('a device with no clock believes nothing', () => {
  expect(device().receiver.receive(signed(), NaN).accepted).toBe(false);
});

test('fields from a later release are passed over', () => {
  const later = resigned(Buffer.concat([signed().subarray(0, -64), Buffer.from([1, 2, 3, 4])]));
  expect(device().receiver.receive(later, NOW_MS).broadcast).toEqual(BROADCAST);
});

test.each([
  { onRate: NaN },
  { shedRate: -1 },
  { lifetimeS: 1801 },
  { returnWindowS: 7201 },
  { feeder: 'a/#' },
])('%o cannot be sent', (changes) => expect(() => signed(changes)).toThrow(RangeError));

test('any bytes decode to a broadcast in range, or to nothing', () => {
  const edits = fc.array(fc.tuple(fc.nat(121), fc.constantFrom(0, 1, 0x7f, 0x80, 0xc0, 0xff)), {
    maxLength: 8,
  });
  const bytes = signed();
  fc.assert(
    fc.property(edits, fc.integer({ min: 100, max: 122 }), (changes, length) => {
      const fuzzed = bytes.slice(0, length);
      for (const [at, value] of changes) fuzzed[at] = value;
      const { feeder = '', lifetimeS = 1, ...figures } = decodeBroadcast(fuzzed) ?? {};
      expect(feeder.length).toBeLessThanOrEqual(10);
      expect(lifetimeS).toBeLessThanOrEqual(1800);
      expect(Object.values(figures).every((value) => value >= 0)).toBe(true);
    }),
    { numRuns: Number(process.env.LOADMIX_FUZZ_RUNS ?? 3000) },
  );
});
