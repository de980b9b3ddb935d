// The application with its sensor, buttons and clock handed to the rig. It is in no image meant for a home.
import { Application } from './application.js';
import { SAMPLE_MS, type Board, type Level, type Pins, type Program, type SampledInput } from './board.js';
import { Section } from './section.js';

/** Each request gives all the inputs, so a board that has restarted needs no earlier request. */
export interface TestRequest {
  /** What the sensor answers on its bus. Without it, the sensor is silent. */
  sensorBytes?: number[];
  pressedPins?: number[];
  /** Runs the application for this long, a tick every `stepMs`. From then on, only the rig moves the clock. */
  advanceMs?: number;
  stepMs?: number;
  /** Restarts with no warning to the application. */
  powerCut?: boolean;
  /** Wipes all that the application has stored. */
  erase?: boolean;
  heap?: boolean;
}

/** What is live after a collection. On an ESP32, a slot is 16 bytes. */
export interface Heap {
  slots: number;
  chunkBytes: number;
}

/** Where there are real pins, the outputs are driven too. */
export type TestBoard = Omit<Board, 'pins'> & { readonly pins?: Pins; heap?(): Heap };

export interface OutputRecord {
  level: Level;
  firstLevel: Level;
  changes: number;
  /** Since power-up. */
  changedMs: number;
}

export interface TestReply {
  /** Random, and new at each start. */
  run: number;
  uptimeMs: number;
  outputs: Record<number, OutputRecord | undefined>;
  /** When asked for, on a board that can tell. */
  heap?: Heap;
}

/** Keeps one request well within the watchdog's time. */
export const MAX_TICKS_PER_REQUEST = 200;

/** A button's level is the same throughout a step, so of a long step only the end is sampled. */
const SAMPLED_SPAN_MS = 50;

export class TestBuild implements Program {
  readonly #board: TestBoard;
  readonly #bootTicks: number;
  readonly #run: number;
  readonly #flashKeys = new Set<string>();
  readonly #application: Application;
  readonly #outputs: TestReply['outputs'] = {};
  #stoppedTicks: number | undefined;
  #sensorBytes: Uint8Array | undefined;
  #pressedPins: Uint8Array | undefined;

  constructor(board: TestBoard) {
    this.#board = board;
    this.#bootTicks = board.ticksMs();
    this.#run = board.entropy();
    const read = (key: string) => {
      this.#flashKeys.add(key);
      return board.flash.read(key);
    };
    this.#application = new Application(
      { ...board, flash: { ...board.flash, read }, pins: this.#pins(), ticksMs: () => this.#ticksMs() },
      (request) => this.#answer(request),
    );
  }

  tick(): void {
    this.#application.tick();
  }

  receive(text: string): void {
    this.#application.receive(text);
  }

  #ticksMs(): number {
    return this.#stoppedTicks ?? this.#board.ticksMs();
  }

  #uptimeMs(): number {
    return (this.#ticksMs() - this.#bootTicks) >>> 0;
  }

  #answer(request: Record<string, unknown>): TestReply {
    const { sensorBytes, pressedPins, advanceMs, stepMs } = request;
    const run = Section.read({ advanceMs, stepMs }, '', (fields) => ({
      advanceMs: Math.round(fields.number('advanceMs', 0, 86_400_000, 0)),
      stepMs: Math.round(fields.number('stepMs', 1, 3_600_000, 1000)),
    }));
    if (run.advanceMs > MAX_TICKS_PER_REQUEST * run.stepMs)
      throw new RangeError('advanceMs is too many steps');
    this.#sensorBytes = Array.isArray(sensorBytes) ? Uint8Array.from(sensorBytes) : undefined;
    this.#pressedPins = Array.isArray(pressedPins) ? Uint8Array.from(pressedPins) : undefined;
    for (let leftMs = run.advanceMs; leftMs > 0; leftMs -= run.stepMs) {
      this.#stoppedTicks = (this.#ticksMs() + Math.min(leftMs, run.stepMs)) | 0;
      this.#application.tick();
    }
    if (request.erase === true) for (const key of this.#flashKeys) this.#board.flash.write(key, ' ');
    if (request.powerCut === true) this.#board.restart();
    const heap = request.heap === true ? this.#board.heap?.() : undefined;
    return { run: this.#run, uptimeMs: this.#uptimeMs(), outputs: this.#outputs, heap };
  }

  #pins(): Pins {
    const answer = (): Uint8Array => {
      if (!this.#sensorBytes) throw new Error('no sensor');
      return this.#sensorBytes;
    };
    const bus = { write: answer, read: answer, close: () => undefined };
    return {
      output: (pin, level) => {
        const output = this.#board.pins?.output(pin, level);
        const record = (this.#outputs[pin] = { level, firstLevel: level, changes: 0, changedMs: 0 });
        return {
          write: (next) => {
            output?.write(next);
            if (next === record.level) return;
            record.level = next;
            record.changes++;
            record.changedMs = this.#uptimeMs();
          },
        };
      },
      input: (pin) => this.#button(pin),
      oneWire: () => ({ ...bus, reset: () => this.#sensorBytes !== undefined }),
      i2c: () => bus,
    };
  }

  #button(pin: number): SampledInput {
    let sampledMs = -SAMPLED_SPAN_MS;
    return {
      next: () => {
        const nowMs = this.#uptimeMs();
        const nextMs = Math.max(sampledMs, nowMs - SAMPLED_SPAN_MS) + SAMPLE_MS;
        if (nextMs > nowMs) return undefined;
        sampledMs = nextMs;
        return this.#pressedPins?.includes(pin) ? 0 : 1;
      },
    };
  }
}
