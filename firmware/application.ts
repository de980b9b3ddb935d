// Power-up, and the serial protocol. docs/firmware-reference.md describes its requests.
import { boardTypes } from './board-types.js';
import type { Board, Program, ResetReason } from './board.js';
import { FrameReader, frameLine } from './frame.js';
import { Home, type HomeStatus } from './home.js';
import { Improv } from './improv.js';
import { SettingsError } from './section.js';
import { checkSettings, checkWifi, type Wifi } from './settings.js';
import { Store } from './store.js';

export interface DeviceStatus {
  protocol: 1;
  board: string;
  /** The image's version. The first release has none. */
  firmware?: number;
  uptimeS: number;
  /** Why it last started. The first release does not tell. */
  resetReason?: ResetReason;
  /** Counts the changes of settings. This is the revision that is running. */
  revision: number;
  /** True when the sensor, the buttons and the clock are the rig's. */
  testBuild: boolean;
  /** Null when it has no settings that it can use; `fault` then says why, unless it has none at all. */
  home: HomeStatus | null;
  fault?: string;
}

type Request = Record<string, unknown>;

export class Application implements Program {
  readonly #board: Board;
  readonly #test: ((request: Request) => object) | undefined;
  readonly #store: Store;
  readonly #home: Home | undefined;
  readonly #fault: string | undefined;
  readonly #improv: Improv;
  readonly #reader = new FrameReader();
  #revision: number;
  #lastTicks: number;
  #uptimeMs = 0;
  #lastId: unknown;
  #lastReply = '';

  /** Only a test build passes `test`. */
  constructor(board: Board, test?: (request: Request) => object) {
    this.#board = board;
    this.#test = test;
    this.#lastTicks = board.ticksMs();
    this.#store = new Store(board.flash, 'settings');
    this.#improv = new Improv(board, (wifi) => this.#home?.resumeOn(wifi) ?? this.#keepWifi(wifi));
    const stored = this.#store.load() ?? {};
    this.#revision = this.#store.revision;
    try {
      const uptimeS = () => this.#nowMs() / 1000;
      // Improv may have stored a network before there were any settings.
      if (Object.keys(stored).some((field) => field !== 'wifi'))
        this.#home = new Home(board, this.#check(stored), uptimeS, (settings) => this.#keep(settings));
    } catch (error) {
      // It stays reachable over serial, where it can be given settings that work.
      this.#fault = (error as Error).message;
    }
    // A new image that cannot run on the stored settings restarts, which brings the previous image back.
    if (!this.#home && board.slots.onTrial) board.restart();
  }

  tick(): void {
    const nowS = this.#nowMs() / 1000;
    this.#improv.step(nowS);
    this.#home?.tick(this.#improv.busy(nowS));
  }

  receive(text: string): void {
    this.#improv.receive(text, this.#nowMs() / 1000);
    for (const request of this.#reader.push(text)) {
      const { id } = request;
      if (typeof id !== 'number') continue;
      // A host repeats a request whose reply was lost, and it must not be done twice.
      if (id !== this.#lastId) this.#lastReply = frameLine({ replyTo: id, ...this.#answer(request) });
      this.#lastId = id;
      this.#board.send(this.#lastReply);
    }
  }

  #answer(request: Request): object {
    try {
      if (request.op === 'test' && this.#test) return { result: this.#test(request) };
      if (request.op === 'status') return { result: this.#status() };
      if (request.op === 'provision') return { result: this.#provision(request.settings) };
      return { error: 'this firmware does not know that request' };
    } catch (error) {
      return { error: (error as Error).message };
    }
  }

  #status(): DeviceStatus {
    return {
      protocol: 1,
      board: this.#board.name,
      firmware: this.#board.slots.version,
      uptimeS: Math.floor(this.#nowMs() / 1000),
      resetReason: this.#board.resetReason,
      revision: this.#revision,
      testBuild: this.#test !== undefined,
      home: this.#home?.status() ?? null,
      fault: this.#fault,
    };
  }

  /** New settings take effect through a restart. The same settings again change nothing. */
  #provision(value: unknown): { revision: number } {
    if (this.#board.slots.onTrial)
      throw new Error('new firmware is on trial; wait until it is kept, or cut the power to go back');
    const settings = this.#check(value);
    settings.wifi ??= this.#storedWifi();
    if (!this.#store.save(settings)) throw new Error('the settings could not be written to flash');
    this.#home?.attend();
    const { revision } = this.#store;
    if (revision !== this.#revision) this.#board.restart();
    return { revision };
  }

  /** Stores settings that need no restart. An image on trial stores none, as the previous one might not read them. */
  #keep(settings: object): boolean {
    const aboutToRestart = this.#store.revision !== this.#revision;
    if (aboutToRestart || this.#board.slots.onTrial || !this.#store.save(settings)) return false;
    this.#revision = this.#store.revision;
    return true;
  }

  #keepWifi(wifi: Wifi | undefined): boolean {
    return wifi !== undefined && this.#keep({ ...(this.#store.load() as object | undefined), wifi });
  }

  #storedWifi(): Wifi | undefined {
    try {
      return checkWifi((this.#store.load() as { wifi?: unknown }).wifi);
    } catch {
      return undefined;
    }
  }

  #check(value: unknown) {
    const settings = checkSettings(value);
    const { name } = this.#board;
    // A simulated board takes the settings of any.
    if (name in boardTypes() && name !== settings.board)
      throw new SettingsError(`board is ${settings.board}, but this device's firmware is for ${name}`);
    return settings;
  }

  /** Time since power-up. The 32-bit difference of ticks is right across their wrap. */
  #nowMs(): number {
    const ticks = this.#board.ticksMs();
    this.#uptimeMs += Math.max((ticks - this.#lastTicks) | 0, 0);
    this.#lastTicks = ticks;
    return this.#uptimeMs;
  }
}
