// The lowest I/O. Everything above this interface is portable, and runs the same on a device and in the rig.

export type Level = 0 | 1;

export interface OneWireBus {
  /** Whether a device answered the reset pulse. */
  reset(): boolean;
  write(byte: number): void;
  read(count: number): Uint8Array;
  close(): void;
}

/** `write` and `read` throw when nothing acknowledges. */
export interface I2cBus {
  write(bytes: Uint8Array): void;
  read(count: number): Uint8Array;
  close(): void;
}

/** Any method may throw when the bus fails. */
export interface Sensor {
  /** Starts a measurement, and returns whether the sensor is there. */
  start(): boolean;
  /** Its result in °C, or undefined if that is not a reading. */
  read(): number | undefined;
  close(): void;
}

export const SAMPLE_MS = 10;

/** A pin that is sampled every `SAMPLE_MS`, also while the program is busy. */
export interface SampledInput {
  /** The oldest sample that has not been read, if there is one. */
  next(): Level | undefined;
}

export interface Pins {
  /** The pin is at `level` from the moment it becomes an output. */
  output(pin: number, level: Level): { write(level: Level): void };
  /** With a pull-up. */
  input(pin: number): SampledInput;
  oneWire(pin: number): OneWireBus;
  i2c(dataPin: number, clockPin: number, address: number): I2cBus;
}

/** A power cut may leave anything under the key being written, but spares the others. */
export interface Flash {
  read(key: string): string | undefined;
  write(key: string, text: string): void;
}

export interface Endpoint {
  readonly host: string;
  readonly port: number;
}

export interface BrokerRequest extends Endpoint {
  readonly clientId: string;
  readonly username: string | undefined;
  readonly password: string | undefined;
  /** The authority's certificate, as base64 DER. It turns TLS on. */
  readonly ca: string | undefined;
  readonly topic: string;
  /** A broker that refuses this second topic is still used. */
  readonly offerTopic: string | undefined;
}

/** The answer to one request over TCP. None of its methods throws. */
export interface Stream {
  /** True when all has been read, and no more will come. */
  readonly ended: boolean;
  /** The next piece, if one has arrived. */
  read(): Uint8Array | undefined;
  close(): void;
}

/** One attempt to stay subscribed. It never reconnects, and none of its methods throws. */
export interface Connection {
  readonly state: 'connecting' | 'subscribed' | 'closed';
  /** At most once: dropped when there is no room. */
  publish(topic: string, text: string): void;
  close(): void;
}

export type OnMessage = (payload: Uint8Array, topic: string) => void;

export interface Network {
  /** Whether the device has an address. */
  joined(): boolean;
  /** Starts an attempt to join, and abandons any earlier one. */
  join(ssid: string, password: string | undefined): void;
  /** Calls back with each network in reach, and then with none. It throws when the radio is busy. */
  scan(onFound: (found?: { ssid: string; rssi: number; open: boolean }) => void): void;
  connect(request: BrokerRequest, onMessage: OnMessage): Connection;
  request(server: Endpoint, text: string): Stream;
  /** Sends one UDP datagram, and drops the `onReply` of any earlier one. */
  ask(server: Endpoint, datagram: Uint8Array, onReply: (reply: Uint8Array) => void): void;
  /** Sets the clock that TLS checks certificates against. */
  setClock(unixMs: number): void;
}

export interface SlotWriter {
  write(bytes: Uint8Array): void;
  /** Makes what was written the next image to start, on trial. It throws unless that has the form of an image. */
  select(): void;
  close(): void;
}

/** The running image, and a spare slot for another. */
export interface Slots {
  readonly version: number;
  readonly spareBytes: number;
  /** While this is true, any restart goes back to the image from before. */
  readonly onTrial: boolean;
  keep(): void;
  open(): SlotWriter;
}

export interface Digest {
  write(bytes: Uint8Array): void;
  close(): Uint8Array;
}

export type ResetReason = 'power-on' | 'software' | 'crash' | 'watchdog' | 'brownout' | 'other';

/** A plain object, so that a test build can replace parts of it. */
export interface Board {
  readonly name: string;
  readonly resetReason: ResetReason;
  readonly pins: Pins;
  readonly flash: Flash;
  readonly slots: Slots;
  readonly network: Network;
  /** Milliseconds. Only differences modulo 2^32 mean anything. */
  ticksMs(): number;
  /** 32 random bits from hardware. */
  entropy(): number;
  sha256(): Digest;
  /** ECDSA P-256 over the SHA-256 of `body`. It blocks. */
  verify(publicKey: Uint8Array, body: Uint8Array, signature: Uint8Array): boolean;
  /** Sends over the serial port, one character a byte. */
  send(text: string): void;
  /** Returns at once, and restarts as soon as what was sent has left. */
  restart(): void;
}

/** What a board runs. */
export interface Program {
  /** Called many times a second. It also works, more coarsely, when called seldom. */
  tick(): void;
  /** Takes what arrived on the serial port, one character a byte. */
  receive(text: string): void;
}
