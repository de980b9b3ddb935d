import { afterEach, beforeEach, describe, expect, it, vi } from 'vitest';
import { check } from '../../formats/input/schema.js';
import { until } from '../../test/support/peers.js';
import { startVtn, VTN_LOGIN, vtnEvent } from '../../test/support/vtn.js';
import { ManualClock } from '../clock.js';
import { OpenAdrConfig } from './config.js';
import { Poller } from './poller.js';
import { secureUrl } from './vtn.js';

const START = '2026-07-01T16:00:00Z';
const MIN = 60_000;
const shed = (id, more = {}) => vtnEvent(id, START, 'PT1H', 'SIMPLE', [3], more);
const many = (count) => Array.from({ length: count }, (_, i) => shed(`e${i}`));

let vtn, clock, seen;
beforeEach(async () => {
  vi.stubEnv('VTN_SECRET', VTN_LOGIN.secret);
  vtn = await startVtn();
  clock = new ManualClock(Date.parse(START));
  seen = { events: undefined, alarm: undefined, warnings: [] };
});
afterEach(() => vtn.stop());

function poller(settings = {}, overrides = {}) {
  const login = { url: vtn.url, clientId: VTN_LOGIN.clientId, clientSecret: { env: 'VTN_SECRET' } };
  const operations = {
    synchronise: (_, events) => (seen.events = events),
    setAlarm: (_, message) => (seen.alarm = message),
    status: () => ({ feeder: 'elm', periodS: 60 }),
    history: () => [{ feederKw: 100 }],
    ...overrides,
  };
  const log = { warn: (text) => seen.warnings.push(text) };
  return new Poller(check(OpenAdrConfig, { ...login, ...settings }, 'test'), operations, { clock, log });
}
const ids = () => seen.events.map(({ key }) => key.split('/')[0]);
const count = (prefix) => vtn.requests.filter((line) => line.startsWith(prefix)).length;
const failing = (pattern, reply) =>
  (vtn.intercept = (line, response) => pattern.test(line) && (reply(response), true));

describe('paging', () => {
  it.each([
    [0, 50],
    [1, 50],
    [50, 50],
    [51, 50],
    [137, 50],
    [45, 20],
  ])('reads all of %i events at %i a page', async (total, pageSize) => {
    Object.assign(vtn, { events: many(total), pageSize });
    expect(await poller().poll()).toBe(MIN);
    expect(ids()).toEqual(vtn.events.map(({ id }) => id));
  });

  it('does not take an event for cancelled when a deletion moves it to a page already read', async () => {
    vtn.events = many(60);
    vtn.intercept = (line) =>
      void (/events.*skip=49/.test(line) && vtn.events.length === 60 && vtn.events.shift());
    const client = poller();
    await client.poll();
    expect(seen).toMatchObject({
      events: undefined,
      alarm: expect.stringContaining('changed between two pages'),
    });
    await client.poll();
    expect(ids()).toHaveLength(59);
  });

  it('believes a server that ignores skip only while its page is not full', async () => {
    for (const total of [3, 50]) {
      failing(/events/, (response) => response.end(JSON.stringify(many(total))));
      await poller().poll();
      expect(ids()).toHaveLength(3);
    }
    expect(seen.alarm).toBeDefined();
  });

  it('follows one program, by name, and events for everyone or for its own targets', async () => {
    vtn.events = [
      shed('all'),
      shed('other', { programID: 'ev' }),
      shed('ours', { targets: ['b'] }),
      shed('theirs', { targets: ['c'] }),
    ];
    await poller({ program: 'Cool Rewards', targets: ['a', 'b'] }).poll();
    expect(ids()).toEqual(['all', 'ours']);
  });

  it('cancels nothing when the program is not found', async () => {
    await poller({ program: 'Cool Reward' }).poll();
    expect(seen).toMatchObject({
      events: undefined,
      alarm: expect.stringContaining('did you mean "Cool Rewards"?'),
    });
  });
});

describe('a server that lists its past', () => {
  const quarter = (i) => new Date(Date.parse(START) + i * 15 * MIN).toISOString();
  const caps = (count) => Array.from({ length: count }, (_, i) => 900 + (i % 7));
  const cap = (id, from, values) => vtnEvent(id, quarter(from), 'PT15M', 'IMPORT_CAPACITY_LIMIT', values);

  it.each([
    ['an event each', () => caps(110 * 96).map((kw, i) => cap(`q${i}`, i - 111 * 96, [kw]))],
    ['a day each', () => caps(60).map((_, day) => cap(`d${day}`, (day - 61) * 96, caps(96)))],
    ['all in one', () => [cap('all', -121 * 96, caps(120 * 96))]],
  ])('has the present read, behind months of quarter hours: %s', async (_, past) => {
    const events = [...past(), shed('now')];
    failing(/events/, (response) => {
      const skip = Number(/skip=(\d+)/.exec(response.req.url)[1]);
      response.end(JSON.stringify(events.slice(skip, skip + 50)));
    });
    await poller({ reports: false }).poll();
    expect([seen.alarm, ids()]).toEqual([undefined, ['now']]);
  });

  it('has the nearest of a long future scheduled, and too dense a present refused', async () => {
    vtn.events = [cap('far', 4, caps(60 * 96)), shed('now')];
    await poller().poll();
    expect([seen.alarm, ids().length, ids()[0]]).toEqual([undefined, 4500, 'now']);
    vtn.events = [vtnEvent('dense', START, 'PT10S', 'IMPORT_CAPACITY_LIMIT', caps(5000))];
    await poller().poll();
    expect(seen.alarm).toMatch(/limit of 4500/);
  });
});

describe('a 3.0.1 server', () => {
  const aimed = (id, type, ...values) => shed(id, { targets: [{ type, values }] });

  it('is followed by its typed targets with no setting, and is reported to', async () => {
    vtn.speaks30 = true;
    vtn.programs[0].targets = [{ type: 'SERVICE_AREA', values: ['north'] }];
    vtn.events = [
      {
        ...aimed('group', 'GROUP', 'substation-3', 'substation-4'),
        reportDescriptors: [{ payloadType: 'DEMAND' }],
      },
      aimed('typed', 'SERVICE_AREA', 7),
      aimed('named', 'VEN_NAME', VTN_LOGIN.clientId),
      aimed('labelled', 'PROGRAM_NAME', 'Cool Rewards'),
      aimed('theirs', 'GROUP', '7'),
    ];
    const client = poller({ program: 'Cool Rewards', targets: ['substation-4', 'SERVICE_AREA:7'] });
    await client.poll();
    expect(ids()).toEqual(['group', 'typed', 'named', 'labelled']);
    clock.advance(61 * MIN);
    await client.poll();
    expect(vtn.reports).toMatchObject([{ programID: 'cool', eventID: 'group' }]);
    expect([seen.alarm, seen.warnings]).toEqual([undefined, [expect.stringContaining('"7" are left alone')]]);
  });

  it('is followed while no event shows its version', async () => {
    Object.assign(vtn, { speaks30: true, events: [shed('all')] });
    await poller({ targets: ['substation-4'] }).poll();
    expect([seen.alarm, ids()]).toEqual([undefined, ['all']]);
  });

  it('is not what a 3.1 server is taken for when it refuses our targets', async () => {
    failing(/targets=/, (response) => response.writeHead(400).end());
    await poller({ targets: ['a b'] }).poll();
    expect(seen).toMatchObject({ events: undefined, alarm: expect.stringContaining('400') });
  });
});

describe('tokens', () => {
  it('keeps a token until near its end, also when the time of day jumps', async () => {
    const client = poller();
    for (const [minutes, tokens] of [
      [0, 1],
      [50, 1],
      [5, 2],
    ]) {
      clock.advance(minutes * MIN);
      clock.jump(-1e9);
      await client.poll();
      expect(count('POST /login')).toBe(tokens);
    }
  });

  it('renews a token that expires between two pages, within the same poll', async () => {
    vtn.events = many(60);
    vtn.intercept = (line) => void (/skip=49/.test(line) && count('POST /login') === 1 && vtn.tokens.clear());
    await poller().poll();
    expect([ids().length, count('POST /login'), seen.alarm]).toEqual([60, 2, undefined]);
  });

  it('tries a wrong secret once a poll, does not show it, and picks up a mended one', async () => {
    vi.stubEnv('VTN_SECRET', 'hunter2');
    const client = poller();
    await client.poll();
    expect(seen.alarm).toMatch(/check openadr.clientId/);
    expect(seen.alarm).not.toMatch(/hunter2/);
    expect(count('POST /login')).toBe(1);
    vi.stubEnv('VTN_SECRET', VTN_LOGIN.secret);
    await client.poll();
    expect(seen.alarm).toBeUndefined();
  });

  it('does not follow a redirect with the secret', async () => {
    failing(/login/, (response) => response.writeHead(307, { location: `${vtn.url}/elsewhere` }).end());
    await poller().poll();
    expect([count('POST /elsewhere'), seen.events]).toEqual([0, undefined]);
  });

  it('refuses a URL that would send the secret in the clear', () => {
    expect(() => secureUrl('http://vtn.invalid/', 'url')).toThrow(/must begin with https/);
    expect(() => secureUrl('https://me:secret@vtn.invalid/', 'url')).toThrow(
      /^url must not hold a user name or password$/,
    );
    expect(secureUrl('http://[::1]:8080/', 'url').port).toBe('8080');
  });
});

describe('a server in trouble', () => {
  it.each([
    ['500', (response) => response.writeHead(500).end()],
    ['429', (response) => response.writeHead(429).end()],
    ['404', (response) => response.writeHead(404).end('[]')],
    ['an empty reply', (response) => response.writeHead(204).end()],
    ['a login page', (response) => response.end('<html>')],
    ['an object', (response) => response.end('{"events":[]}')],
    ['an event with no ID', (response) => response.end('[{}]')],
    ['a list that is suddenly empty', (response) => response.end('[]')],
    [
      'a reply cut short',
      (response) => response.writeHead(200, { 'content-length': 99 }).write('[]', () => response.destroy()),
    ],
    ['17 MiB', (response) => response.end(`[${' '.repeat(17 * 2 ** 20)}]`)],
    ['endless nesting', (response) => response.end('['.repeat(1e5) + ']'.repeat(1e5))],
  ])('changes nothing when the second page is %s', async (_, reply) => {
    vtn.events = many(60);
    failing(/events.*skip=49/, reply);
    await poller().poll();
    expect(seen).toMatchObject({
      events: undefined,
      alarm: expect.stringContaining('those already known stand'),
    });
  });

  it('backs off to five minutes, and returns to its pace', async () => {
    failing(/./, (response) => response.writeHead(503).end());
    const client = poller();
    for (const minutes of [1, 2, 4, 5, 5]) {
      expect((await client.poll()) / MIN).toSatisfy((waited) => waited >= minutes && waited <= 1.2 * minutes);
    }
    vtn.intercept = undefined;
    expect([await client.poll(), seen.alarm]).toEqual([MIN, undefined]);
  });

  it.each([
    ['900', 15],
    ['Wed, 01 Jul 2026 16:20:00 GMT', 20],
    ['99999999999', 60],
    ['soon', 1],
  ])('obeys Retry-After: %s', async (after, minutes) => {
    failing(/events/, (response) => response.writeHead(429, { 'retry-after': after }).end());
    expect((await poller().poll()) / MIN).toSatisfy((waited) => waited >= minutes && waited <= 1.2 * minutes);
  });

  it('stops at once while a request hangs, and touches the aggregator no more', async () => {
    failing(/events/, () => {});
    const client = poller();
    const polled = client.poll();
    await until('the request', () => count('GET /events'));
    client.stop();
    await polled;
    expect(seen).toMatchObject({ events: undefined, alarm: undefined });
  });

  it('outlives a record that cannot be written', async () => {
    const full = () => {
      throw new Error('the disk is full');
    };
    expect(await poller({}, { synchronise: full, setAlarm: full }).poll()).toBeGreaterThanOrEqual(MIN);
  });
});
