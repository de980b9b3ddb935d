import { afterEach, beforeEach, describe, expect, it, vi } from 'vitest';
import { check } from '../../formats/input/schema.js';
import { startVtn, VTN_LOGIN, vtnEvent } from '../../test/support/vtn.js';
import { ManualClock } from '../clock.js';
import { OpenAdrConfig } from './config.js';
import { Poller } from './poller.js';

const START = '2026-07-01T16:00:00Z';
const MIN = 60_000;

let vtn, clock, seen, feederKw;
beforeEach(async () => {
  vi.stubEnv('VTN_SECRET', VTN_LOGIN.secret);
  vtn = await startVtn();
  clock = new ManualClock(Date.parse(START));
  seen = { events: undefined, alarm: undefined, warnings: [] };
  feederKw = () => 100;
});
afterEach(() => vtn.stop());

function poller(settings = {}, overrides = {}) {
  const login = { url: vtn.url, clientId: VTN_LOGIN.clientId, clientSecret: { env: 'VTN_SECRET' } };
  const operations = {
    synchronise: (_, events) => (seen.events = events),
    setAlarm: (_, message) => (seen.alarm = message),
    status: () => ({ feeder: 'elm', periodS: 60 }),
    history: (fromMs, toMs) =>
      Array.from({ length: Math.ceil((toMs - fromMs) / MIN) }, (_, i) => ({
        feederKw: feederKw((fromMs - Date.parse(START)) / MIN + i),
        baselineKw: 300,
      })),
    ...overrides,
  };
  const log = { warn: (text) => seen.warnings.push(text) };
  return new Poller(check(OpenAdrConfig, { ...login, ...settings }, 'test'), operations, { clock, log });
}
const ids = () => seen.events.map(({ key }) => key.split('/')[0]);
const failing = (pattern, reply) =>
  (vtn.intercept = (line, response) => pattern.test(line) && (reply(response), true));

describe('reports', () => {
  const asking = (descriptor, values = [3, 3, 3, 3, 3, 3]) =>
    vtnEvent('e', START, 'PT10M', 'SIMPLE', values, {
      reportDescriptors: [{ payloadType: 'DEMAND', ...descriptor }],
    });
  const intervals = () => vtn.reports.map(({ resources }) => resources[0].intervals);

  it('sends the mean demand once, after the event has left the active list and across restarts', async () => {
    vtn.events = [asking({}, [3, 3])];
    feederKw = (minute) => minute;
    const client = poller();
    await client.poll();
    expect(vtn.reports).toEqual([]);
    clock.advance(21 * MIN);
    vtn.ended.add('e');
    for (const each of [client, client, poller()]) await each.poll();
    expect(vtn.reports).toMatchObject([
      { eventID: 'e', clientName: 'elm', resources: [{ resourceName: 'AGGREGATED_REPORT' }] },
    ]);
    expect(intervals()[0][1]).toEqual({
      id: 11,
      intervalPeriod: { start: '2026-07-01T16:10:00.000Z', duration: 'PT600S' },
      payloads: [{ type: 'DEMAND', values: [14.5] }],
    });
  });

  it.each([
    [
      { startInterval: 1, numIntervals: 2, frequency: 2, repeat: 3 },
      [
        [0, 1],
        [2, 3],
        [4, 5],
      ],
    ],
    [{ startInterval: 1, numIntervals: 3 }, [[1, 2, 3]]],
    [{ startInterval: 4 }, [[4, 5]]],
    [{ numIntervals: 2 }, [[4, 5]]],
    [
      { numIntervals: 4, repeat: -1 },
      [
        [0, 1, 2, 3],
        [4, 5],
      ],
    ],
    [
      { numIntervals: 3, frequency: 1, repeat: 2 },
      [
        [0, 1, 2],
        [1, 2, 3],
      ],
    ],
  ])('covers the right intervals for %j', async (descriptor, expected) => {
    vtn.events = [asking(descriptor)];
    const client = poller();
    for (let minute = 0; minute < 80; minute += 15, clock.advance(15 * MIN)) await client.poll();
    expect(intervals().map((list) => list.map(({ id }) => id - 10))).toEqual(expected);
  });

  it('reports step by step for an event that has no intervals', async () => {
    vtn.events = [asking({ payloadType: 'USAGE', repeat: -1 }, [])];
    clock.advance(25 * MIN);
    await poller().poll();
    expect(
      intervals()
        .flat()
        .map(({ payloads }) => payloads[0].values[0]),
    ).toEqual([16.667, 16.667]);
    expect(seen.events).toEqual([]);
  });

  it('sends those of two feeders and two events to a server that wants unique names', async () => {
    vtn.events = [asking({}), { ...asking({}), id: 'f' }];
    clock.advance(61 * MIN);
    for (const feeder of ['elm', 'oak', 'elm'])
      await poller({ clientName: 'Acme' }, { status: () => ({ feeder, periodS: 60 }) }).poll();
    expect([vtn.reports.length, seen.alarm]).toEqual([4, undefined]);
  });

  it('does not send again what version 0.1 sent', async () => {
    vtn.events = [asking({})];
    vtn.reports = [
      { id: 'r', eventID: 'e', clientName: 'elm', reportName: 'DEMAND 0 until 2026-07-01T17:00:00.000Z' },
    ];
    clock.advance(61 * MIN);
    await poller().poll();
    expect(vtn.reports).toHaveLength(1);
  });

  it("never reports a meter's silence as zero", async () => {
    vtn.events = [asking({}, [3, 3, 3])];
    feederKw = (minute) => (minute < 15 ? 100 : null);
    clock.advance(30 * MIN);
    await poller().poll();
    expect(intervals()[0].map(({ payloads }) => payloads.flatMap(({ values }) => values))).toEqual([
      [100],
      [100, 'ESTIMATED'],
      ['MISSING'],
    ]);
  });

  it('sends none for an event that was deleted, and says once what it cannot give', async () => {
    vtn.events = [asking({}), { ...asking({ historical: false }), id: 'forecast' }];
    const client = poller();
    await client.poll();
    vtn.events.shift();
    clock.advance(61 * MIN);
    await client.poll();
    expect([vtn.reports, seen.warnings]).toEqual([
      [],
      [expect.stringContaining('DEMAND for event forecast')],
    ]);
  });

  it.each([400, 409, 500])(
    'goes on taking events while reports get %i, and sends them later',
    async (status) => {
      vtn.events = [asking({}), vtnEvent('next', '2026-07-02T16:00:00Z', 'PT1H', 'SIMPLE', [1])];
      clock.advance(61 * MIN);
      failing(/POST \/reports/, (response) => response.writeHead(status).end());
      const client = poller();
      for (let i = 0; i < 3; i++) expect(await client.poll()).toBeLessThanOrEqual(1.2 * MIN);
      expect([ids(), seen.alarm]).toEqual([['e', 'next'], expect.stringContaining('Reports cannot be sent')]);
      vtn.intercept = undefined;
      await client.poll();
      expect([vtn.reports.length, seen.alarm]).toEqual([1, undefined]);
    },
  );
});
