// The SDK finds a module that a manifest lacks only when it links. This finds it without one.
import { readFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { expect, it } from 'vitest';

const ROOT = resolve(import.meta.dirname, '..');

function read(path) {
  const { include = [], modules = {}, preload = [], creation = {} } = JSON.parse(readFileSync(path, 'utf8'));
  const beside = (name) => resolve(dirname(path), name);
  const parts = [include].flat().flatMap((name) => (name.startsWith('.') ? read(beside(name)) : []));
  const own = Object.entries(modules).flatMap(([id, names]) => (id.endsWith('/*') ? names : []));
  // A * in "preload" would pass over TypeScript modules, silently, and leave them to fill the heap.
  expect(preload.map((id) => join(ROOT, id))).toEqual(expect.arrayContaining(own.map(beside)));
  return {
    modules: [...own.map(beside), ...parts.flatMap((part) => part.modules)],
    main: creation.main ?? parts.findLast((part) => part.main)?.main,
  };
}

function imported(module, found = new Set()) {
  if (found.has(module)) return found;
  found.add(module);
  for (const [, name] of readFileSync(`${module}.ts`, 'utf8').matchAll(/from '(\.[^']+)\.js'/g))
    imported(resolve(dirname(module), name), found);
  return found;
}

it.each(['esp32', 'esp32c3', 'esp32-test', 'esp32c3-test', 'linux'])(
  '%s lists and preloads all that it imports',
  (name) => {
    const { modules, main } = read(join(ROOT, 'manifests', `${name}.json`));
    expect(modules).toEqual(expect.arrayContaining([...imported(join(ROOT, main))]));
    expect(modules.includes(join(ROOT, 'firmware/test-build'))).toBe(/test|linux/.test(name));
  },
);
