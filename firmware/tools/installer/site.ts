// Static files, served on loopback or written to a folder.
import { once } from 'node:events';
import { existsSync, mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { dirname, extname, join } from 'node:path';
import { InputError, messageOf } from '../../../formats/input/input-error.js';
import { fileError } from '../../../formats/input/text-file.js';

const TYPES: Partial<Record<string, string>> = {
  '.html': 'text/html; charset=utf-8',
  '.css': 'text/css',
  '.js': 'text/javascript',
  '.json': 'application/json',
};

export async function serveSite(
  files: ReadonlyMap<string, Buffer>,
  port: number,
): Promise<{ url: string; stop(): void }> {
  const server = createServer(({ url = '', headers }, response) => {
    const path = url.slice(1).split('?')[0]! || 'index.html';
    // Any other Host is DNS rebinding, by which another site could read the list of homes.
    const file = /^(127\.0\.0\.1|localhost)(:\d+)?$/.test(headers.host ?? '') ? files.get(path) : undefined;
    const type = TYPES[extname(path)] ?? 'application/octet-stream';
    response.writeHead(file ? 200 : 404, { 'content-type': type, 'cache-control': 'no-store' }).end(file);
  });
  try {
    await once(server.listen(port, '127.0.0.1'), 'listening');
  } catch (error) {
    throw new InputError(`cannot listen on port ${port} (${messageOf(error)}); choose another with --port`);
  }
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}/`,
    stop: () => server.close().closeAllConnections(),
  };
}

export function exportSite(files: ReadonlyMap<string, Buffer>, folder: string): void {
  try {
    if (existsSync(folder) && readdirSync(folder).length > 0 && !existsSync(join(folder, 'job.json')))
      throw new Error('holds other files; give an empty folder, or an earlier export');
    for (const [path, bytes] of files) {
      mkdirSync(dirname(join(folder, path)), { recursive: true });
      writeFileSync(join(folder, path), bytes);
    }
  } catch (error) {
    throw fileError(folder, error);
  }
}
