import type { FastifyInstance } from 'fastify';
import { existsSync, readdirSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { extname } from 'node:path';
import { packagePath } from '../../formats/package.js';

const TYPES: Partial<Record<string, string>> = {
  '.html': 'text/html; charset=utf-8',
  '.css': 'text/css; charset=utf-8',
  '.js': 'text/javascript; charset=utf-8',
  '.svg': 'image/svg+xml',
};

/** The folder behind each route. Routes mirror the folders, since the scripts import each other by relative path. */
const FOLDERS = {
  '/assets': 'aggregator/dashboard/static',
  '/assets/dashboard/browser': 'dist/aggregator/dashboard/browser',
  '/assets/status': 'dist/aggregator/status',
};

/** Serves the page. Each file has a route of its own, so no part of a request ever becomes a path. */
export function addDashboard(app: FastifyInstance): void {
  const schema = { hide: true, security: [] };
  if (!existsSync(packagePath('dist/aggregator/dashboard/browser/main.js'))) {
    const error = 'the dashboard is not built; run "npm run build" and start again';
    app.get('/', { schema }, (_, reply) => reply.code(503).send({ error }));
    return;
  }
  const serve = (route: string, path: string) => {
    const type = TYPES[extname(path)];
    if (type) app.get(route, { schema }, async (_, reply) => reply.type(type).send(await readFile(path)));
  };
  for (const [route, folder] of Object.entries(FOLDERS))
    for (const name of readdirSync(packagePath(folder)))
      serve(name === 'index.html' ? '/' : `${route}/${name}`, packagePath(folder, name));
  for (const name of ['uPlot.iife.min.js', 'uPlot.min.css'])
    serve(`/assets/${name}`, createRequire(import.meta.url).resolve(`uplot/dist/${name}`));
}
