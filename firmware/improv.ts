// Improv over serial (improv-wifi.com/serial), with which a browser can change a device's Wi-Fi.
// Packets are handled as text, one character a byte.
import { boardTypes, firmwareName } from './board-types.js';
import type { Board } from './board.js';
import { bytesOf, hex } from './frame.js';
import { checkWifi, type Wifi } from './settings.js';

/** The name and the protocol's version. A type, a length, that many bytes and a checksum follow. */
const HEADER = 'IMPROV\x01';
const DATA_AT = HEADER.length + 2;
const TYPE = Object.freeze({ state: 1, error: 2, command: 3, result: 4 });
const STATE = Object.freeze({ ready: 2, joining: 3, joined: 4 });
const ERROR = Object.freeze({ none: 0, malformed: 1, unknownCommand: 2, notJoined: 3, other: 255 });
const COMMAND = Object.freeze({ join: 1, state: 2, information: 3, scan: 4 });

/** Improv's client gives up after 30 s. */
const PATIENCE_S = 25;
/** More would overflow the serial port's send buffer. */
const MAX_NETWORKS = 30;

export class Improv {
  readonly #board: Board;
  readonly #onJoin: (wifi: Wifi | undefined) => boolean;
  #held = '';
  #joining: Wifi | undefined;
  #busyUntilS = 0;

  /** `onJoin` is called after each attempt, with the network if it was joined. It returns whether it stored that. */
  constructor(board: Board, onJoin: (wifi: Wifi | undefined) => boolean) {
    this.#board = board;
    this.#onJoin = onJoin;
  }

  /** While this is true, nothing else may use the radio. */
  busy(nowS: number): boolean {
    return this.#joining !== undefined || nowS < this.#busyUntilS;
  }

  receive(text: string, nowS: number): void {
    let held = this.#held + text;
    for (let at; (at = held.indexOf(HEADER)) >= 0;) {
      held = held.slice(at);
      if (!this.#take(held, nowS)) return void (this.#held = held);
      held = held.slice(HEADER.length);
    }
    this.#held = held.slice(-HEADER.length);
  }

  step(nowS: number): void {
    const wifi = this.#joining;
    const joined = wifi !== undefined && this.#board.network.joined();
    if (!wifi || (!joined && nowS < this.#busyUntilS)) return;
    this.#joining = undefined;
    this.#busyUntilS = 0;
    const stored = this.#onJoin(joined ? wifi : undefined);
    this.#send(TYPE.state, stored ? STATE.joined : STATE.ready);
    if (stored) this.#result(COMMAND.join);
    else this.#send(TYPE.error, joined ? ERROR.other : ERROR.notJoined);
  }

  /** Deals with the packet at the start of `held`, or returns false when more of it is to come. */
  #take(held: string, nowS: number): boolean {
    const end = DATA_AT + held.charCodeAt(DATA_AT - 1);
    // With bytes lost, a packet ends where the next begins.
    if (!(held.length > end) && !held.includes(HEADER, 1)) return false;
    if (checksum(held.slice(0, end)) !== held.charAt(end)) this.#send(TYPE.error, ERROR.malformed);
    else if (held.charCodeAt(HEADER.length) === TYPE.command) this.#obey(held.slice(DATA_AT, end), nowS);
    return true;
  }

  #obey(data: string, nowS: number): void {
    const { name, network, slots } = this.#board;
    const command = data.charCodeAt(0);
    this.#send(TYPE.error, ERROR.none);
    try {
      if (command === COMMAND.join) this.#join(data.slice(2), nowS);
      else if (command === COMMAND.scan) this.#scan(nowS);
      else if (command === COMMAND.information)
        this.#result(
          command,
          firmwareName(name),
          String(slots.version),
          boardTypes()[name]?.chip ?? name,
          'loadmix thermostat',
        );
      else if (command === COMMAND.state) {
        const state = this.#joining ? STATE.joining : network.joined() ? STATE.joined : STATE.ready;
        this.#send(TYPE.state, state);
        if (state === STATE.joined) this.#result(command);
      } else this.#send(TYPE.error, ERROR.unknownCommand);
    } catch {
      this.#send(TYPE.error, command === COMMAND.join ? ERROR.notJoined : ERROR.other);
    }
  }

  #join(strings: string, nowS: number): void {
    const ssidEnd = 1 + strings.charCodeAt(0);
    const password = fromUtf8(strings.slice(ssidEnd + 1));
    const wifi = checkWifi({ ssid: fromUtf8(strings.slice(1, ssidEnd)), password: password || undefined });
    this.#board.network.join(wifi.ssid, wifi.password);
    this.#joining = wifi;
    this.#busyUntilS = nowS + PATIENCE_S;
    this.#send(TYPE.state, STATE.joining);
  }

  #scan(nowS: number): void {
    if (this.#joining) throw new Error('the radio is busy');
    const seen: string[] = [];
    this.#board.network.scan((found) => {
      if (!found) {
        if (!this.#joining) this.#busyUntilS = 0;
        this.#result(COMMAND.scan);
      } else if (found.ssid !== '' && !seen.includes(found.ssid) && seen.push(found.ssid) <= MAX_NETWORKS)
        this.#result(COMMAND.scan, found.ssid, String(found.rssi), found.open ? 'NO' : 'YES');
    });
    this.#busyUntilS = nowS + PATIENCE_S;
  }

  #result(command: number, ...strings: string[]): void {
    this.#send(TYPE.result, command, counted(strings.map((text) => counted(toUtf8(text))).join('')));
  }

  /** The client looks for a packet only at the start of a line. */
  #send(type: number, first: number, rest = ''): void {
    const packet = HEADER + String.fromCharCode(type) + counted(String.fromCharCode(first) + rest);
    this.#board.send(`\n${packet}${checksum(packet)}\n`);
  }
}

function counted(bytes: string): string {
  return String.fromCharCode(bytes.length) + bytes;
}

function checksum(bytes: string): string {
  return String.fromCharCode(bytesOf(bytes).reduce((sum, byte) => sum + byte, 0) & 0xff);
}

function toUtf8(text: string): string {
  return encodeURIComponent(text).replace(/%(..)/g, (_, digits: string) =>
    String.fromCharCode(parseInt(digits, 16)),
  );
}

/** It throws on what is not UTF-8. */
function fromUtf8(bytes: string): string {
  return decodeURIComponent(bytesOf(bytes).reduce((text, byte) => `${text}%${hex(byte, 2)}`, ''));
}
