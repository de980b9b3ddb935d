import { once } from 'node:events';
import { createServer, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';

type Item = Partial<Record<string, unknown>>;

export const VTN_LOGIN = { clientId: 'feeder-7', secret: 'p&ss word=+1' };

/** An OpenADR server on loopback, whose lists a test can change. Like openleadr-rs, it wants unique report names. */
export async function startVtn() {
  const vtn = {
    url: '',
    programs: [{ id: 'cool', programName: 'Cool Rewards' }] as Item[],
    events: [] as Item[],
    reports: [] as Item[],
    /** IDs that `active=true` leaves out. */
    ended: new Set<unknown>(),
    tokens: new Set<string>(),
    pageSize: 50,
    /** Speaks 3.0.1, and refuses what that does not define. */
    speaks30: false,
    /** Such as "GET /events?skip=0". */
    requests: [] as string[],
    /** Sees each request first, and returns true when it has dealt with it. */
    intercept: undefined as ((request: string, response: ServerResponse) => unknown) | undefined,
    async stop() {
      server.close().closeAllConnections();
      await once(server, 'close');
    },
  };

  function answer(route: string, query: URLSearchParams, bearer: string, body: string): [number, unknown] {
    if (route === 'GET /auth/server' && !vtn.speaks30) return [200, { tokenURL: `${vtn.url}/login` }];
    if (route === (vtn.speaks30 ? 'POST /auth/token' : 'POST /login')) {
      const form = new URLSearchParams(body);
      const given = ['grant_type', 'client_id', 'client_secret'].map((name) => form.get(name)).join();
      if (given !== `client_credentials,${VTN_LOGIN.clientId},${VTN_LOGIN.secret}`) return [401, {}];
      const token = `token-${vtn.requests.length}`;
      vtn.tokens.add(token);
      return [200, { access_token: token, token_type: 'Bearer', expires_in: 3600 }];
    }
    if (!vtn.tokens.has(bearer.replace('Bearer ', ''))) return [401, {}];
    if (vtn.speaks30 && (query.has('active') || query.has('targets'))) return [400, {}];
    if (route === 'POST /reports') {
      const report = JSON.parse(body) as Item;
      if (vtn.speaks30 && !report.programID) return [400, {}];
      if (vtn.reports.some(({ reportName }) => reportName === report.reportName)) return [409, {}];
      vtn.reports.push({ ...report, id: `report-${vtn.reports.length}` });
      return [201, vtn.reports.at(-1)];
    }
    const list = { 'GET /programs': vtn.programs, 'GET /events': vtn.events, 'GET /reports': vtn.reports }[
      route
    ];
    if (!list) return [404, {}];
    const aimedAtClient = ({ targets }: Item) =>
      vtn.speaks30 ||
      !Array.isArray(targets) ||
      query.getAll('targets').some((target) => targets.includes(target));
    const found = list
      .filter((item) =>
        ['programID', 'eventID', 'clientName'].every(
          (name) => !query.has(name) || query.get(name) === item[name],
        ),
      )
      .filter((item) => aimedAtClient(item) && !(query.has('active') && vtn.ended.has(item.id)));
    const skip = Number(query.get('skip'));
    return [200, found.slice(skip, skip + Math.min(Number(query.get('limit')), vtn.pageSize))];
  }

  const server = createServer((request, response) => {
    const line = `${request.method!} ${request.url!.replace('/openadr3', '')}`;
    vtn.requests.push(line);
    if (vtn.intercept?.(line, response)) return;
    const [route = '', search] = line.split('?');
    void text(request).then((body) => {
      const [status, reply] = answer(
        route,
        new URLSearchParams(search),
        request.headers.authorization ?? '',
        body,
      );
      response.writeHead(status, { 'content-type': 'application/json' }).end(JSON.stringify(reply));
    });
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  vtn.url = `http://127.0.0.1:${(server.address() as AddressInfo).port}/openadr3`;
  return vtn;
}

/** An event with one interval for each of `values`. */
export function vtnEvent(
  id: string,
  start: string,
  duration: string,
  type: string,
  values: unknown[],
  more: Item = {},
) {
  return {
    id,
    objectType: 'EVENT',
    programID: 'cool',
    createdDateTime: '2026-07-01T12:00:00Z',
    modificationDateTime: '2026-07-01T12:00:00Z',
    intervalPeriod: { start, duration },
    intervals: values.map((value, i) => ({ id: 10 + i, payloads: [{ type, values: [value].flat() }] })),
    ...more,
  };
}
