// A VirtualDevice on the real XS engine. It talks to xsnap's worker directly, because the package's own client
// needs @endo/init, which freezes the built-ins of the process that the aggregator shares.
import { buildSync } from 'esbuild';
import { spawn, type ChildProcess } from 'node:child_process';
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { join } from 'node:path';
import type { Readable, Writable } from 'node:stream';
import { verifierOf } from '../formats/keys.js';
import type { Response, Stimulus, VirtualOptions } from '../test/support/virtual-device.js';

const WORKER = join(
  import.meta.dirname,
  'node_modules/@agoric/xsnap/xsnap-native/xsnap/build/bin',
  process.platform === 'darwin' ? 'mac' : 'lin',
  'release/xsnap-worker',
);

const BUNDLE = buildSync({
  entryPoints: [join(import.meta.dirname, 'xs-entry.ts')],
  bundle: true,
  format: 'iife',
  target: 'es2022',
  write: false,
}).outputFiles[0]!.text;

export class XsEngine {
  readonly #worker: ChildProcess;
  readonly #exited: Promise<unknown>;
  readonly #messages: AsyncGenerator<string, undefined>;
  /** The worker takes one command at a time. */
  #turn: Promise<unknown>;

  constructor(options: VirtualOptions) {
    this.#worker = spawn(WORKER, ['loadmix'], { stdio: ['ignore', 'inherit', 'inherit', 'pipe', 'pipe'] });
    this.#exited = once(this.#worker, 'exit');
    this.#messages = netstrings(this.#worker.stdio[4] as Readable);
    this.#turn = this.#run(`e${BUNDLE};start(${JSON.stringify(options)})`);
  }

  async exchange(stimulus: Stimulus): Promise<Response> {
    const reply = this.#turn.then(() => this.#run(`?${JSON.stringify(stimulus)}`));
    this.#turn = reply;
    return JSON.parse(await reply) as Response;
  }

  async stop(): Promise<void> {
    await this.#turn.catch(() => undefined);
    this.#worker.kill();
    await this.#exited;
  }

  async #run(command: string): Promise<string> {
    for (let text = command; ;) {
      (this.#worker.stdio[3] as Writable).write(`${Buffer.byteLength(text)}:${text},`);
      const { value: message = '!the engine exited' } = await this.#messages.next();
      // xsnap puts its metering figures and a \x01 before the result.
      if (message.startsWith('.')) return message.slice(message.indexOf('\x01') + 1);
      if (!message.startsWith('?')) throw new Error(`XS: ${message.slice(1)}`);
      text = `/${JSON.stringify(compute(JSON.parse(message.slice(1)) as Question))}`;
    }
  }
}

type Question = { sha256: number[][] } | { verify: number[][] };

function compute(question: Question): unknown {
  if ('sha256' in question)
    return [...createHash('sha256').update(Buffer.from(question.sha256.flat())).digest()];
  const [key, body, signature] = question.verify.map((part) => Buffer.from(part));
  return verifierOf(key!)(body!, signature!);
}

/** Splits a stream of netstrings, which look like `5:hello,`. */
async function* netstrings(stream: Readable): AsyncGenerator<string, undefined> {
  let held = Buffer.alloc(0);
  for await (const chunk of stream) {
    held = Buffer.concat([held, chunk as Buffer]);
    for (let colon; (colon = held.indexOf(':')) > 0;) {
      const end = colon + 1 + Number(held.toString('latin1', 0, colon));
      if (held.length <= end) break;
      yield held.toString('utf8', colon + 1, end);
      held = held.subarray(end + 1);
    }
  }
}
