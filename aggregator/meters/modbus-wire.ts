// The timing of one connection: when to speak, when to ask again, and how long to listen.
import { setImmediate as nextTurn } from 'node:timers/promises';
import { clamp } from '../../shared/clamp.js';
import { answersIn, requestOf, type Answer, type Question } from './modbus-frames.js';
import type { Port } from './modbus-port.js';

export class ConnectionLost extends Error {}

/** The timing that a line has been found to need. It outlives a connection. */
export interface Pace {
  /** The silence before a request. */
  gapMs: number;
  /** From the last request to its answer. */
  answerMs: number;
}

/** Modbus asks for 3.5 characters of silence, and touchy meters for up to 20 ms. */
export const RTU_GAP_MS = 30;
const MAX_GAP_MS = 400;
/** Most meters answer within 0.5 s. */
const ASK_AGAIN_MS = 1000;
const PATIENCE_GROWTH = 1.5;
/** How long an answer is taken to need on a new connection, where a gateway may first hand over old ones. */
const FIRST_ANSWER_MS = 200;
const MAX_HEARD_BYTES = 16_384;

export function widenGap(pace: Pace): void {
  pace.gapMs = Math.max(pace.gapMs, clamp(2 * pace.gapMs, RTU_GAP_MS, MAX_GAP_MS));
}

export class ModbusWire {
  readonly #port: Port;
  readonly #pace: Pace;
  /** What has come since the request. */
  #heard = Buffer.alloc(0);
  #heardAtMs = performance.now();
  #isNew = true;
  #lost = false;
  #wake: (() => void) | undefined;

  constructor(port: Port, pace: Pace) {
    this.#port = port;
    this.#pace = pace;
    const lose = () => this.#lose();
    port.stream.on('close', lose).on('end', lose).on('error', lose);
    port.stream.on('data', (bytes: Buffer) => {
      if (this.#heard.length < MAX_HEARD_BYTES) this.#heard = Buffer.concat([this.#heard, bytes]);
      this.#heardAtMs = performance.now();
      this.#wake?.();
    });
  }

  /** Waits until nothing has come for `quietMs`, or for `atMostMs` on a line that is never quiet. */
  async settle(quietMs: number, atMostMs = quietMs + MAX_GAP_MS): Promise<void> {
    const endMs = performance.now() + atMostMs;
    // Take in bytes that the operating system has buffered, or they would pass for the next request's answer.
    await nextTurn();
    while (await this.#listen(Math.min(this.#heardAtMs + quietMs, endMs)));
  }

  /** Sends the request, again if it meets silence. Gives all that could be its answer; none at the time-out. */
  async exchange(
    question: Question,
    timeoutMs: number,
  ): Promise<{ answers: Answer[]; sent: number; strayBytes: number }> {
    const pace = this.#pace;
    await this.settle(pace.gapMs);
    const startMs = performance.now();
    const followsClosely = !this.#isNew && startMs - this.#heardAtMs < MAX_GAP_MS;
    const usualMs = Math.max(pace.answerMs, this.#isNew ? FIRST_ANSWER_MS : 0);
    this.#isNew = false;
    this.#heard = Buffer.alloc(0);
    const found = () => answersIn(this.#heard, question);

    let sent = 0;
    let waitMs = Math.max(ASK_AGAIN_MS, PATIENCE_GROWTH * usualMs);
    for (
      let dueMs = startMs;
      dueMs < startMs + timeoutMs && found().answers.length === 0;
      waitMs *= PATIENCE_GROWTH
    ) {
      this.#port.stream.write(requestOf(question));
      sent++;
      dueMs = Math.min(performance.now() + waitMs, startMs + timeoutMs);
      while (found().answers.length === 0 && (await this.#listen(dueMs)));
    }
    const answered = found().answers.length > 0;
    if (followsClosely && (sent > 1 || !answered)) widenGap(pace);
    if (answered) pace.answerMs = performance.now() - startMs;
    if (answered && question.transaction === undefined) {
      // An early answer may be another client's, and then ours is still to come.
      const endMs =
        Math.max(performance.now(), startMs + Math.min(PATIENCE_GROWTH * usualMs, timeoutMs)) + RTU_GAP_MS;
      while (await this.#listen(endMs).catch(() => false));
      if (found().answers.length > 1) pace.answerMs = Math.max(usualMs, pace.answerMs);
    }
    return { ...found(), sent };
  }

  async close(): Promise<void> {
    this.#lose();
    await this.#port.close();
  }

  #lose(): void {
    this.#lost = true;
    this.#wake?.();
  }

  /** Waits for bytes, or until `endMs`. False once that time had already passed. */
  async #listen(endMs: number): Promise<boolean> {
    if (this.#lost) throw new ConnectionLost('the connection was closed');
    const leftMs = endMs - performance.now();
    if (leftMs <= 0) return false;
    let timer: NodeJS.Timeout | undefined;
    await new Promise<void>((resolve) => {
      this.#wake = resolve;
      // On a busy machine the timer may fire with the answer still unread, so let pending I/O run first.
      timer = setTimeout(() => setImmediate(resolve), leftMs);
    });
    clearTimeout(timer);
    return true;
  }
}
