import { connect, type MqttClient } from 'mqtt';
import { Socket } from 'node:net';
import { MAX_BROADCAST_BYTES } from '../../shared/broadcast.js';
import type { Broker } from './broker.js';

/** For a connection, and for a broadcast: one that has not come back by then did not reach devices either. */
const ANSWER_TIMEOUT_MS = 5000;
const LAST_DELIVERY_MS = 2000;
/** Far more messages than can be on their way back at once. */
const REMEMBERED_MESSAGES = 256;

/** A subscriber to another topic on the link's connection. */
export interface Listener {
  readonly topic: string;
  /** The link drops this subscription if the broker hangs up on it. */
  readonly optional?: boolean;
  /** Called at each new connection. */
  forget?(): void;
  /** `own` marks what this link sent itself. */
  receive(payload: Buffer, retained: boolean, own: boolean): void;
}

/**
 * The aggregator's connection to the broker. It listens to its own broadcasts, because a broker whose access
 * list forbids them drops them without a word. Its time-outs are about the network, and so are in real time.
 */
export class Link {
  readonly #client: MqttClient;
  readonly #ratesTopic: string;
  #lastError = 'no answer yet';
  #lastSent: Uint8Array | undefined;
  #unansweredSinceMs: number | undefined;
  /** What was sent and has not come back, in base 64. */
  readonly #underWay = new Set<string>();
  /** True from asking for the listeners' topics until the broker has answered. */
  #asking = false;
  readonly #waiting = new Set<() => void>();
  /** Settles when the first attempt to connect has succeeded or failed. */
  readonly tried: Promise<void>;

  constructor(
    private readonly broker: Pick<Broker, 'url' | 'options'>,
    ratesTopic: string,
    listeners: readonly Listener[] = [],
  ) {
    this.#ratesTopic = ratesTopic;
    const client = connect(broker.url, {
      ...broker.options,
      queueQoSZero: false,
      resubscribe: false,
      reconnectOnConnackError: true,
      connectTimeout: ANSWER_TIMEOUT_MS,
      keepalive: 15,
    });
    this.#client = client;
    client.on('error', (error) => {
      this.#lastError = error.message || 'no answer';
    });
    client.on('message', (topic, payload, { retain }) => {
      const own = payload.length <= MAX_BROADCAST_BYTES && this.#underWay.delete(payload.toString('base64'));
      if (own && topic === ratesTopic) this.#echoed(payload);
      for (const listener of listeners) if (listener.topic === topic) listener.receive(payload, retain, own);
    });
    this.tried = new Promise((resolve) => {
      setTimeout(resolve, ANSWER_TIMEOUT_MS).unref();
      client.on('close', resolve);
      client.on('connect', () => {
        if (client.stream instanceof Socket) client.stream.setNoDelay(true);
        this.#lastError = 'the connection was closed';
        this.#unansweredSinceMs = undefined;
        for (const listener of listeners) listener.forget?.();
        void this.#subscribe(listeners).then(resolve);
      });
    });
  }

  get connected(): boolean {
    return this.#client.connected;
  }

  /** Why broadcasts are not getting through, if they are not. */
  get fault(): string | undefined {
    if (!this.connected) return `not connected to ${this.broker.url}: ${this.#lastError}`;
    if (performance.now() - (this.#unansweredSinceMs ?? Infinity) < ANSWER_TIMEOUT_MS) return undefined;
    return `${this.broker.url} does not pass broadcasts on; the aggregator must be allowed to write and read ${this.#ratesTopic}`;
  }

  /** Sends now or never: at most once, not retained, and not behind a blocked socket. Returns whether it did. */
  send(bytes: Uint8Array): boolean {
    if (!this.tell(this.#ratesTopic, bytes)) return false;
    this.#lastSent = bytes;
    this.#unansweredSinceMs ??= performance.now();
    return true;
  }

  /** As `send`, to any topic, and without a fault if it does not come back. */
  tell(topic: string, bytes: Uint8Array): boolean {
    if (!this.connected || this.#client.stream.writableNeedDrain) return false;
    const payload = Buffer.from(bytes);
    const [oldest] = this.#underWay.add(payload.toString('base64'));
    if (this.#underWay.size > REMEMBERED_MESSAGES) this.#underWay.delete(oldest!);
    this.#client.publish(topic, payload, { qos: 0, retain: false });
    return true;
  }

  /** Waits until the last broadcast has passed through the broker, but no longer than `limitMs`. */
  async delivery(limitMs: number): Promise<void> {
    if (!this.connected || !this.#lastSent) return;
    await new Promise<void>((resolve) => {
      const done = () => {
        clearTimeout(timer);
        this.#waiting.delete(done);
        resolve();
      };
      const timer = setTimeout(done, limitMs);
      this.#waiting.add(done);
    });
  }

  async close(): Promise<void> {
    await this.delivery(LAST_DELIVERY_MS);
    await this.#client.endAsync(true);
  }

  /** Some brokers hang up on a topic that they forbid. The next connection then does without the optional ones. */
  async #subscribe(listeners: readonly Listener[]): Promise<void> {
    const hungUp = this.#asking;
    const wanted = listeners.filter(({ optional }) => !(optional && hungUp)).map(({ topic }) => topic);
    this.#asking = !hungUp;
    const topics = [...new Set([this.#ratesTopic, ...wanted])];
    await Promise.allSettled(topics.map((topic) => this.#client.subscribeAsync(topic)));
    if (this.connected) this.#asking = false;
  }

  #echoed(payload: Buffer): void {
    this.#unansweredSinceMs = undefined;
    if (!this.#lastSent || !payload.equals(this.#lastSent)) return;
    this.#lastSent = undefined;
    for (const done of this.#waiting) done();
  }
}
