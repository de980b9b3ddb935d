// Version 1. Routes and fields may be added to it, and none changed or taken away.
import type { FastifyPluginCallbackTypebox } from '@fastify/type-provider-typebox';
import { Type, type TSchema } from '@sinclair/typebox';
import type { FastifyRequest } from 'fastify';
import { InputError } from '../../formats/input/input-error.js';
import { readStart } from '../../formats/time/start-time.js';
import { DAY_MS, HOUR_MS } from '../../shared/units.js';
import { checkEventTerms } from '../control/events/event.js';
import type { Operations } from '../operations.js';
import { FeederEvent, PastAlarm, ReleaseAnswer, Sample, StatusAnswer } from '../status/schemas.js';
import { REPORT_POLICY, canOnlyRead, type Tokens } from './guard.js';
import {
  AlarmsQuery,
  EventPath,
  EventsQuery,
  FleetTest,
  HistoryQuery,
  ModeChange,
  NewEvent,
  Refusal,
} from './schemas.js';

type Routes = FastifyPluginCallbackTypebox<{ operations: Operations; tokens: Tokens | undefined }>;

export const readingRoutes: Routes = (app, { operations, tokens }, done) => {
  app.get(
    '/api/v1/status',
    { schema: { operationId: 'getStatus', summary: 'The feeder now', response: answers(StatusAnswer) } },
    ({ headers }) => statusOf(operations, canOnlyRead(headers, tokens)),
  );

  app.get(
    '/api/v1/history',
    {
      schema: {
        operationId: 'getHistory',
        summary: 'Power, baseline and limit over time',
        querystring: HistoryQuery,
        response: answers(Type.Object({ samples: Type.Array(Sample) })),
      },
    },
    ({ query }) => {
      const { toMs = operations.status().timeMs + 1, fromMs = toMs - HOUR_MS } = query;
      if (fromMs >= toMs) throw new InputError('the query: fromMs must be before toMs');
      return { samples: operations.history(fromMs, toMs, query.maxPoints!) };
    },
  );

  app.get(
    '/api/v1/alarms',
    {
      schema: {
        operationId: 'listAlarms',
        summary: 'The latest 1,000 alarms, in order of their rising',
        querystring: AlarmsQuery,
        response: answers(Type.Object({ alarms: Type.Array(PastAlarm) })),
      },
    },
    ({ query }) => ({ alarms: operations.alarms(query.fromMs ?? operations.status().timeMs - 7 * DAY_MS) }),
  );

  app.get(
    '/api/v1/events',
    {
      schema: {
        operationId: 'listEvents',
        summary: 'Events, in order of their start',
        querystring: EventsQuery,
        response: answers(Type.Object({ events: Type.Array(FeederEvent) })),
      },
    },
    ({ query }) => ({ events: operations.events(query.fromMs ?? operations.status().timeMs - DAY_MS) }),
  );

  app.get(
    '/api/v1/events/:id/report',
    {
      schema: {
        operationId: 'getReport',
        summary: 'The report of an event that has run, as a page',
        params: EventPath,
        produces: ['text/html'],
        response: answers(Type.String()),
      },
    },
    async ({ params: { id }, socket }, reply) => {
      // A long record takes longer to read than an idle connection is kept.
      socket.setTimeout(0);
      const page = (await operations.report(id)) ?? noSuchEvent(id);
      return reply
        .header('content-security-policy', REPORT_POLICY)
        .type('text/html; charset=utf-8')
        .send(page);
    },
  );
  done();
};

export const commandRoutes: Routes = (app, { operations }, done) => {
  app.post(
    '/api/v1/events',
    {
      schema: {
        operationId: 'scheduleEvent',
        summary: 'Schedule an event; it is in the record before the answer is sent',
        body: NewEvent,
        response: creates(FeederEvent),
      },
    },
    (request, reply) => {
      const { start = 'now', ...event } = request.body;
      checkEventTerms(event, 'the event');
      const { timeZone, timeMs } = operations.status();
      const startMs = readStart(start, timeZone, timeMs);
      const stored = operations.schedule(
        startMs === undefined ? event : { ...event, startMs },
        actorOf(request),
      );
      reply.code(201).send(stored);
    },
  );

  app.post(
    '/api/v1/events/:id/cancel',
    {
      schema: {
        operationId: 'cancelEvent',
        summary: 'Cancel an event; one that is running is followed by its capped recovery',
        params: EventPath,
        response: answers(FeederEvent),
      },
    },
    (request) => operations.cancel(request.params.id, actorOf(request)) ?? noSuchEvent(request.params.id),
  );

  app.post(
    '/api/v1/fleet-test',
    {
      schema: {
        operationId: 'testFleet',
        summary:
          "Stop the fleet for a few minutes; once that event is over, its delivery is the test's result",
        body: FleetTest,
        response: creates(FeederEvent),
      },
    },
    (request, reply) =>
      void reply.code(201).send(operations.testFleet(request.body.durationMin, actorOf(request))),
  );

  app.post(
    '/api/v1/release',
    {
      schema: {
        operationId: 'releaseFleet',
        summary: 'Cancel what is running and stop steering; homes return at random over a window',
        response: answers(ReleaseAnswer),
      },
    },
    (request) => {
      const saved = operations.release(actorOf(request));
      return { ...statusOf(operations), saved };
    },
  );

  app.put(
    '/api/v1/mode',
    {
      schema: {
        operationId: 'setMode',
        summary: 'Steer, or only observe',
        body: ModeChange,
        response: answers(StatusAnswer),
      },
    },
    (request) => {
      operations.setMode(request.body.mode, actorOf(request));
      return statusOf(operations);
    },
  );
  done();
};

function answers<T extends TSchema>(schema: T): { 200: T; default: typeof Refusal } {
  return { 200: { description: 'Success.', ...schema }, default: Refusal };
}

function creates<T extends TSchema>(schema: T): { 201: T; default: typeof Refusal } {
  return { 201: answers(schema)[200], default: Refusal };
}

function noSuchEvent(id: string): never {
  throw Object.assign(new Error(`there is no event ${JSON.stringify(id)}`), { statusCode: 404 });
}

/** JSON has no infinity. */
function statusOf(operations: Operations, readOnly = false): StatusAnswer {
  const status = operations.status();
  const { command } = status;
  const rate = (perS: number) => (perS === Infinity ? 'Infinity' : perS);
  return {
    ...status,
    readOnly,
    command: {
      ...command,
      offRate: rate(command.offRate),
      onRate: rate(command.onRate),
      shedRate: rate(command.shedRate),
      boostRate: rate(command.boostRate),
      cutRate: rate(command.cutRate),
      maxDuty: command.maxDuty === Infinity ? undefined : command.maxDuty,
    },
  };
}

/** The guard refuses commands from other sites, so one with an Origin header came from the dashboard. */
function actorOf({ headers, ip }: FastifyRequest): string {
  return `${headers.origin === undefined ? 'API' : 'dashboard'} at ${ip}`;
}
