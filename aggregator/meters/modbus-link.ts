import type { OneMeter } from './config.js';
import type { Answer, Question } from './modbus-frames.js';
import { DEFAULT_BAUD_RATE, openPort } from './modbus-port.js';
import { ConnectionLost, ModbusWire, RTU_GAP_MS, widenGap, type Pace } from './modbus-wire.js';
import type { ReadWords } from './registers.js';

/** The meter answered, and declined. The line is in order. */
export class ModbusRefusal extends Error {}

/** The line is open, and no answer comes back. */
export class ModbusSilence extends Error {}

const DEFAULT_TIMEOUT_S = 5;
const TRIES = 3;
/** A connection is given up after this much silence. Sooner, a device that is slow to wake would never be read. */
const DEAD_AFTER_MS = 3000;
/** The 3.5 characters, of 11 bits each, that end an RTU frame. */
const FRAME_GAP_BITS = 38.5;

const REFUSALS: Partial<Record<number, string>> = {
  1: 'illegal function',
  2: 'illegal data address',
  3: 'illegal data value',
  4: 'device failure',
};
/** Exceptions that are worth another try. */
const SETBACKS: Partial<Record<number, string>> = {
  5: 'there is no answer yet from',
  6: 'there is only "busy" from',
  10: 'the gateway cannot reach',
  11: 'the gateway cannot reach',
};

export type Line = Pick<ModbusLink, 'reader' | 'close'>;

const inUse = new Map<string, { link: ModbusLink; lines: Set<Line> }>();

/** Meters at one url take turns on one link: a serial port opens only once, and so do many gateways. */
export function joinLine(url: URL, settings: OneMeter): Line {
  const shared = inUse.get(url.href) ?? { link: new ModbusLink(url, settings), lines: new Set() };
  const line: Line = {
    reader: (unitId) => shared.link.reader(unitId),
    async close() {
      if (!shared.lines.delete(line) || shared.lines.size > 0) return;
      inUse.delete(url.href);
      await shared.link.close();
    },
  };
  shared.lines.add(line);
  inUse.set(url.href, shared);
  return line;
}

/** One connection or serial line. It opens when needed, and carries one request at a time. */
class ModbusLink {
  readonly #settings: OneMeter;
  readonly #url: URL;
  readonly #isRtu: boolean;
  readonly #timeoutMs: number;
  readonly #pace: Pace;
  /** By unit, table and length, which is all that an RTU answer shows: the address of a request still unanswered. */
  readonly #overdue = new Map<string, number>();
  #wire: ModbusWire | undefined;
  #connecting: AbortController | undefined;
  #queue: Promise<unknown> = Promise.resolve();
  #last: Question | undefined;
  #silentSinceMs: number | undefined;
  #closed = false;

  constructor(url: URL, settings: OneMeter) {
    const { timeoutS = DEFAULT_TIMEOUT_S, baudRate = DEFAULT_BAUD_RATE } = settings;
    this.#url = url;
    this.#settings = settings;
    this.#isRtu = url.protocol !== 'modbus-tcp:';
    this.#timeoutMs = 1000 * timeoutS;
    const gapMs = this.#isRtu ? Math.max(RTU_GAP_MS, (1000 * FRAME_GAP_BITS) / baudRate) : 0;
    this.#pace = { gapMs, answerMs: 0 };
  }

  reader(unitId = 1): ReadWords {
    return (table, address, count) => {
      const words = this.#queue.then(() => this.#read({ unitId, table, address, count }));
      this.#queue = words.catch(() => undefined);
      return words;
    };
  }

  async close(): Promise<void> {
    this.#closed = true;
    this.#connecting?.abort();
    await this.#disconnect();
    await this.#queue;
    await this.#disconnect();
  }

  async #read(question: Question): Promise<number[]> {
    const { unitId, table, address, count } = question;
    let failure: Error | undefined;
    for (let tries = 0, clashes = 0; tries < TRIES; tries++) {
      // Only its length can tell our answer from another client's, so the last try asks for two words more.
      const answer = await this.#ask({ ...question, count: clashes === TRIES - 1 ? count + 2 : count });
      if (answer && 'words' in answer) return answer.words.slice(0, count);
      if (!answer) {
        clashes++;
        failure = new Error(`another client's answers from unit ${unitId} cannot be told from ours`);
      } else if (SETBACKS[answer.exception]) {
        widenGap(this.#pace);
        failure = new ModbusSilence(`${SETBACKS[answer.exception]!} unit ${unitId}`);
      } else if (clashes < TRIES - 1) {
        const why = [`exception ${answer.exception}`, REFUSALS[answer.exception] ?? []].flat().join(': ');
        throw new ModbusRefusal(`${table} register ${address} was refused (${why})`);
      }
    }
    throw failure!;
  }

  /** Undefined when there are more answers than requests, and they differ. */
  async #ask(question: Question): Promise<Answer | undefined> {
    const { unitId, table, address, count } = question;
    const shape = `${unitId} ${table} ${count}`;
    if ((this.#overdue.get(shape) ?? address) !== address) {
      // A gateway passes a late answer even to the next connection. So discard one answer, and let the line drain.
      await this.#exchange(question);
      const quietMs = Math.max(Math.min(this.#timeoutMs, 1000), 2 * this.#pace.answerMs);
      await this.#wire?.settle(quietMs, TRIES * quietMs).catch(() => undefined);
      this.#overdue.delete(shape);
    }
    const wasOverdue = this.#overdue.has(shape);
    if (this.#isRtu) this.#overdue.set(shape, address);
    const { answers, sent } = await this.#exchange(question);
    if (answers.length >= sent && !wasOverdue) this.#overdue.delete(shape);
    const differ = new Set(answers.map((answer) => JSON.stringify(answer))).size > 1;
    return differ && answers.length > sent ? undefined : answers.at(-1);
  }

  /** Throws unless there is an answer. */
  async #exchange(asked: Question): Promise<{ answers: Answer[]; sent: number }> {
    const [last, reused, startMs] = [this.#last, this.#wire !== undefined, performance.now()];
    const transaction = this.#isRtu ? undefined : ((last?.transaction ?? 0) % 0xffff) + 1;
    const question = (this.#last = { ...asked, transaction });
    // Two units behind one Modbus TCP address share a serial line.
    if (last && last.unitId !== asked.unitId && this.#pace.gapMs === 0) widenGap(this.#pace);

    const wire = this.#wire ?? (await this.#connect());
    const heard = await wire.exchange(question, this.#timeoutMs).catch(async (error: unknown) => {
      await this.#disconnect();
      // Gateways close idle connections, and may do so just as a request leaves.
      if (!(reused && error instanceof ConnectionLost)) throw error;
    });
    if (!heard) return this.#exchange(asked);
    this.#silentSinceMs = heard.answers.length > 0 ? undefined : (this.#silentSinceMs ?? startMs);
    if (this.#silentSinceMs === undefined) return heard;
    if (performance.now() - this.#silentSinceMs >= DEAD_AFTER_MS) await this.#disconnect();
    const strays =
      heard.strayBytes > 0 ? `; ${heard.strayBytes} bytes came, with a bad CRC or for another request` : '';
    throw new ModbusSilence(`unit ${asked.unitId} did not answer in ${this.#timeoutMs / 1000} s${strays}`);
  }

  async #connect(): Promise<ModbusWire> {
    if (!this.#closed) {
      const connecting = (this.#connecting = new AbortController());
      const timer = setTimeout(() => connecting.abort(), this.#timeoutMs);
      const port = await openPort(this.#url, this.#settings, connecting.signal).finally(() =>
        clearTimeout(timer),
      );
      this.#wire = new ModbusWire(port, this.#pace);
    }
    if (this.#closed) throw new Error('the meter is closed');
    return this.#wire!;
  }

  async #disconnect(): Promise<void> {
    const wire = this.#wire;
    this.#wire = this.#silentSinceMs = undefined;
    await wire?.close();
  }
}
