import fc from 'fast-check';
import type { ForkOptions } from 'node:child_process';
import type { WorkerOptions } from 'node:worker_threads';
import { vi } from 'vitest';

fc.configureGlobal({ seed: Number(process.env.LOADMIX_TEST_SEED ?? 1) });

// Threads that the code under test starts are real, but outside Vitest, and need their own way to load TypeScript.
const execArgv = vi.hoisted(() => ['--import', new URL('typescript.js', import.meta.url).href]);

vi.mock('node:worker_threads', async (original) => {
  const threads = await original<typeof import('node:worker_threads')>();
  class Worker extends threads.Worker {
    constructor(file: string | URL, options?: WorkerOptions) {
      super(file, { ...options, execArgv });
    }
  }
  return { ...threads, Worker };
});

vi.mock('piscina', async (original) => {
  const pools = await original<typeof import('piscina')>();
  class Piscina extends pools.Piscina {
    constructor(options: ConstructorParameters<typeof pools.Piscina>[0]) {
      super({ ...options, execArgv });
    }
  }
  return { ...pools, Piscina };
});

// Forked processes also need the TypeScript loader.
vi.mock('node:child_process', async (original) => {
  const processes = await original<typeof import('node:child_process')>();
  return {
    ...processes,
    fork: (file: URL, options: ForkOptions) => processes.fork(file, { ...options, execArgv }),
  };
});
