import swagger from '@fastify/swagger';
import type { TSchema } from '@sinclair/typebox';
import {
  fastify,
  type FastifyError,
  type FastifyInstance,
  type FastifyReply,
  type FastifySchemaCompiler,
} from 'fastify';
import type { AddressInfo } from 'node:net';
import type { Logger } from 'pino';
import { InputError, messageOf } from '../../formats/input/input-error.js';
import { check } from '../../formats/input/schema.js';
import { addDashboard } from '../dashboard/files.js';
import type { Operations } from '../operations.js';
import { accessOf } from './access.js';
import type { ApiConfig } from './config.js';
import { limitConnections } from './connections.js';
import { PROTECTIVE_HEADERS, denialOf, isLoopback, type Tokens } from './guard.js';
import { addMonitoring } from './monitoring.js';
import { commandRoutes, readingRoutes } from './routes.js';

export interface Api {
  url: string;
  stop(): Promise<void>;
}

type Log = Pick<Logger, 'info' | 'warn' | 'error'>;

/** Room for an event that follows the longest curve, at full precision. */
const MAX_BODY_BYTES = 256 * 1024;
const MAX_CONNECTIONS = 256;
const REQUEST_TIMEOUT_MS = 30_000;
/** Refusals are logged at most this often, so that strangers cannot fill the disk with log lines. */
const DENIAL_LOG_GAP_MS = 10_000;

const BODY_FAULTS: Partial<Record<string, string>> = {
  FST_ERR_CTP_BODY_TOO_LARGE: `the body is larger than the limit of ${MAX_BODY_BYTES / 1024} KiB`,
  FST_ERR_CTP_INVALID_MEDIA_TYPE: 'the body must be JSON, sent with "Content-Type: application/json"',
};

const LISTEN_FAULTS: Partial<Record<string, string>> = {
  EADDRINUSE: 'another program listens there; stop it or change api.port',
  EACCES: 'permission denied; choose an api.port above 1023',
  EADDRNOTAVAIL: 'this machine has no such address; change api.host',
};

/** Serves the API and the dashboard. */
export async function startApi(
  config: ApiConfig,
  operations: Operations,
  { log }: { log: Log },
): Promise<Api> {
  const { host, port } = config;
  const { tokens, tls } = accessOf(config);
  // Node's defaults for these would let a trickling request last three times as long.
  const http = { headersTimeout: REQUEST_TIMEOUT_MS, connectionsCheckingInterval: 2000 };

  // Fastify's own logger stays off: it writes each URL, where a careless client may have put its token.
  const app = fastify({
    bodyLimit: MAX_BODY_BYTES,
    requestTimeout: REQUEST_TIMEOUT_MS,
    connectionTimeout: REQUEST_TIMEOUT_MS,
    ...(tls ? { https: { ...http, ...tls, handshakeTimeout: REQUEST_TIMEOUT_MS } } : { http }),
    forceCloseConnections: true,
    frameworkErrors: (_error, _request, reply: FastifyReply) =>
      void reply.code(400).headers(PROTECTIVE_HEADERS).send({ error: 'the path is not valid' }),
  });
  const closeConnections = limitConnections(app.server, MAX_CONNECTIONS);
  addGuard(app, tokens, log);
  addParsing(app);
  addErrorAnswers(app, log);
  await addOpenApi(app);
  for (const routes of [readingRoutes, commandRoutes]) await app.register(routes, { operations, tokens });
  addMonitoring(app, operations);
  addDashboard(app);

  await app.listen({ host, port }).catch((error: unknown) => {
    const { code = '' } = error as NodeJS.ErrnoException;
    throw new InputError(
      `api: cannot listen on ${host} port ${port}: ${LISTEN_FAULTS[code] ?? messageOf(error)}`,
    );
  });
  const url = urlOf(tls ? 'https' : 'http', app.server.address() as AddressInfo);
  log.info({ url }, 'serving the API and the dashboard');
  if (!isLoopback(host) && !tls)
    log.warn({ host }, 'the API is plain HTTP: set api.certFile, or reach it over a trusted network only');
  async function stop(): Promise<void> {
    closeConnections();
    await app.close();
  }
  return { url, stop };
}

/** An address at which this machine reaches the server. */
function urlOf(scheme: string, { address, family, port }: AddressInfo): string {
  if (family === 'IPv6') return `${scheme}://[${address === '::' ? '::1' : address}]:${port}`;
  return `${scheme}://${address === '0.0.0.0' ? '127.0.0.1' : address}:${port}`;
}

function addParsing(app: FastifyInstance): void {
  app.removeContentTypeParser('text/plain');
  app.setValidatorCompiler(validatorOf);
  // Many clients name a type for a body that they do not send, and a release must not fail on that.
  app.addHook('onRequest', ({ raw: { headers } }, _, proceed) => {
    if (!Number(headers['content-length']) && !headers['transfer-encoding']) delete headers['content-type'];
    proceed();
  });
}

/** Checks requests as users' files are checked, so that errors read alike and no value is coerced. */
const validatorOf: FastifySchemaCompiler<TSchema> = ({ schema, httpPart }) => {
  const isQuery = httpPart === 'querystring';
  const figure = (text: unknown) =>
    typeof text === 'string' && /^-?\d+(\.\d+)?$/.test(text) ? Number(text) : text;
  return (given: object) => {
    try {
      const value = isQuery
        ? Object.fromEntries(Object.entries(given).map(([name, text]) => [name, figure(text)]))
        : given;
      return { value: check(schema, value, isQuery ? 'the query' : 'the request') };
    } catch (error) {
      // Copying a value overflows the stack when it is nested thousands deep.
      return {
        error:
          error instanceof RangeError ? new InputError('the request is nested too deeply') : (error as Error),
      };
    }
  };
};

function addGuard(app: FastifyInstance, tokens: Tokens | undefined, log: Log): void {
  let denials = 0;
  let loggedAtMs = -Infinity;
  app.addHook('onRequest', (request, reply, proceed) => {
    reply.headers(PROTECTIVE_HEADERS);
    const { schema, url: route } = request.routeOptions;
    // A route is closed unless its own schema says otherwise, so the document and the guard cannot differ.
    const denial = denialOf(request, schema?.security?.length === 0, tokens);
    if (denial === undefined) {
      proceed();
      return;
    }
    denials++;
    if (performance.now() - loggedAtMs > DENIAL_LOG_GAP_MS) {
      loggedAtMs = performance.now();
      log.warn({ from: request.ip, route, denials }, `refused a request: ${denial.error}`);
    }
    if (denial.status === 401) reply.header('www-authenticate', 'Bearer');
    void reply.code(denial.status).send({ error: denial.error });
  });
}

function addErrorAnswers(app: FastifyInstance, log: Log): void {
  app.setNotFoundHandler((_, reply) =>
    reply.code(404).send({ error: 'there is no such route; /api/v1/openapi.json lists them' }),
  );
  app.setErrorHandler((error: FastifyError, request, reply) => {
    const status = error instanceof InputError ? 400 : (error.statusCode ?? 500);
    if (status >= 500) log.error({ err: error, route: request.routeOptions.url }, 'a request failed');
    return reply.code(status).send({ error: BODY_FAULTS[error.code] ?? error.message });
  });
}

/** Must come before the routes that it describes. */
async function addOpenApi(app: FastifyInstance): Promise<void> {
  await app.register(swagger, {
    convertConstToEnum: false,
    openapi: {
      openapi: '3.1.0',
      info: { title: 'loadmix aggregator', version: '1', description: 'Watches and commands one feeder.' },
      components: { securitySchemes: { token: { type: 'http', scheme: 'bearer' } } },
      security: [{ token: [] }],
    },
  });
  app.get(
    '/api/v1/openapi.json',
    { schema: { operationId: 'getOpenApi', summary: 'This document', security: [] } },
    () => app.swagger(),
  );
}
