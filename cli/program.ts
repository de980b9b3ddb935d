import { Command } from 'commander';
import { readdirSync, readFileSync } from 'node:fs';
import { packagePath } from '../aggregator/package-path.js';

/** Each file in commands/ exports `register`, and imports its heavy parts only when its command runs. */
export async function createProgram(): Promise<Command> {
  const { version } = JSON.parse(readFileSync(packagePath('package.json'), 'utf8')) as { version: string };
  const program = new Command('loadmix')
    .description('Stops air conditioners from restarting together, with one meter and one broadcast.')
    .version(version);
  const folder = new URL('commands/', import.meta.url);
  for (const file of readdirSync(folder).filter((name) => /^[\w-]+\.[jt]s$/.test(name))) {
    const { register } = (await import(new URL(file, folder).href)) as {
      register: (program: Command) => void;
    };
    register(program);
  }
  return program;
}
