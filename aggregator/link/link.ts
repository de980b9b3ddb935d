import { connect, type MqttClient } from 'mqtt';
import { Socket } from 'node:net';
import type { Broker } from './broker.js';

/** For a connection, and for a broadcast: one that has not come back by then did not reach devices either. */
const ANSWER_TIMEOUT_MS = 5000;
const LAST_DELIVERY_MS = 2000;

/** What hears one more topic over the same connection. */
export interface Listener {
  readonly topic: string;
  receive(payload: Buffer, retained: boolean): void;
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
  readonly #waiting = new Set<() => void>();
  /** Settles when the first attempt to connect has succeeded or failed. */
  readonly tried: Promise<void>;

  constructor(
    private readonly broker: Pick<Broker, 'url' | 'options'>,
    ratesTopic: string,
    listener?: Listener,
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
      if (topic === ratesTopic) this.#echoed(payload);
      else listener?.receive(payload, retain);
    });
    this.tried = new Promise((resolve) => {
      setTimeout(resolve, ANSWER_TIMEOUT_MS).unref();
      client.on('close', resolve);
      client.on('connect', () => {
        if (client.stream instanceof Socket) client.stream.setNoDelay(true);
        this.#lastError = 'the connection was closed';
        this.#unansweredSinceMs = undefined;
        client.subscribe(listener ? [ratesTopic, listener.topic] : ratesTopic, () => resolve());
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
    if (!this.connected || this.#client.stream.writableNeedDrain) return false;
    this.#lastSent = bytes;
    this.#unansweredSinceMs ??= performance.now();
    this.#client.publish(this.#ratesTopic, Buffer.from(bytes), { qos: 0, retain: false });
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

  #echoed(payload: Buffer): void {
    this.#unansweredSinceMs = undefined;
    if (!this.#lastSent || !payload.equals(this.#lastSent)) return;
    this.#lastSent = undefined;
    for (const done of this.#waiting) done();
  }
}
