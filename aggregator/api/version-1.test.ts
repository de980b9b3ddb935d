// What scripts and monitors in the field rely on. A later release may add to these lists, and never take from them.
import { afterAll, beforeAll, expect, test } from 'vitest';
import { startOperatedFeeder } from '../../testing/operated-feeder.js';

const TERMS = 'shed capKw targetKw target precoolMin reboundCap reboundCapKw';
const SAMPLE = 'timeMs feederKw baselineKw limitKw outdoorC';
const EVENT = `id name status startMs endMs priority source cancelledMs note ${TERMS}`;
const STATUS = `feeder timeZone periodS mode phase eventId sequence ${SAMPLE} command offRate onRate shedRate boostRate
  cutRate hottestFirstPerK returnWindowS meter ok lastReadingMs broker connected embedded alarms kind message sinceMs`;

const ROUTES = [
  ['get', '/api/v1/status', 'getStatus', 200, '', STATUS],
  ['get', '/api/v1/history', 'getHistory', 200, 'fromMs toMs maxPoints', `samples ${SAMPLE}`],
  ['get', '/api/v1/events', 'listEvents', 200, 'fromMs', `events ${EVENT}`],
  ['post', '/api/v1/events', 'scheduleEvent', 201, `name start durationMin ${TERMS}`, EVENT],
  ['post', '/api/v1/events/{id}/cancel', 'cancelEvent', 200, 'id', EVENT],
  ['post', '/api/v1/release', 'releaseFleet', 200, '', STATUS],
  ['put', '/api/v1/mode', 'setMode', 200, 'mode', STATUS],
  ['get', '/api/v1/openapi.json', 'getOpenApi', 200, '', ''],
  ['get', '/health', 'getHealth', 200, '', 'ok alarms'],
  ['get', '/metrics', 'getMetrics', 200, '', ''],
];

const METRICS = `feeder_watts baseline_watts limit_watts meter_up meter_age_seconds broker_up observing
  broadcast_sequence phase rate_per_second alarm`;

let feeder;
let document;
beforeAll(async () => {
  feeder = await startOperatedFeeder();
  document = await (await fetch(`${feeder.url}/api/v1/openapi.json`)).json();
});
afterAll(() => feeder.stop());

const allOf = (names) => expect.arrayContaining(names.match(/\S+/g) ?? []);
const fieldsOf = (schema) =>
  Object.entries((schema?.items ?? schema)?.properties ?? {}).flatMap(([name, part]) => [
    name,
    ...fieldsOf(part),
  ]);
const jsonFields = (message) => fieldsOf(message?.content?.['application/json']?.schema);

test.each(ROUTES)('%s %s keeps its name and fields', (method, path, operationId, code, takes, gives) => {
  const { parameters = [], requestBody, responses, ...operation } = document.paths[path][method];
  expect(operation.operationId).toBe(operationId);
  expect([...parameters.map(({ name }) => name), ...jsonFields(requestBody)]).toEqual(allOf(takes));
  expect(responses).toHaveProperty(String(code));
  expect(jsonFields(responses[code])).toEqual(allOf(gives));
});

test('no route is released without being pinned here', () => {
  const routes = Object.entries(document.paths).flatMap(([path, methods]) =>
    Object.keys(methods).map((method) => `${method} ${path}`),
  );
  expect(routes.sort()).toEqual(ROUTES.map(([method, path]) => `${method} ${path}`).sort());
});

test('the metrics keep their names', async () => {
  feeder.aggregator.schedule({ capKw: 900, durationMin: 10 }, 'test');
  await feeder.run(10);
  const text = await (await fetch(`${feeder.url}/metrics`)).text();
  expect(text.match(/(?<=^loadmix_)\w+/gm)).toEqual(allOf(METRICS));
});
