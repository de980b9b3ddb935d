import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';

const ROOT = dirname(createRequire(import.meta.url).resolve('loadmix/package.json'));

/** The path of a file that ships with loadmix, whether it runs from source, from `dist` or installed. */
export function packagePath(...parts: string[]): string {
  return join(ROOT, ...parts);
}
