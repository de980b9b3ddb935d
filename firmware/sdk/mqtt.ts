import TCP from 'embedded:io/socket/tcp';
import TLSSocket from 'embedded:io/socket/tcp/tls';
import MQTTClient from 'embedded:network/mqtt/client';
import { MAX_BROADCAST_BYTES } from '../../shared/broadcast.js';
import type { BrokerRequest, Connection, OnMessage } from '../board.js';
import { MAX_OFFER_BYTES } from '../offer.js';

/** The client as it behaves. Its published typings differ. */
interface Client {
  read(count: number): ArrayBuffer;
  write(data: ArrayBuffer | null, options: object): void;
  close(): void;
}

interface Fragment {
  /** These two are on a payload's first fragment only. */
  topic?: string;
  byteLength?: number;
  more: boolean;
}

const CONNACK = 2;
const SUBSCRIBE = 8;
const SUBACK = 9;
const SUBSCRIPTION_REFUSED = 0x80;
/** An empty payload stalls the SDK's parser. The keep-alive then times out, and the device reconnects. */
const KEEP_ALIVE_MS = 60_000;

/** The SDK's MQTT client, subscribed to a feeder's topics. */
export class MqttConnection implements Connection {
  state: Connection['state'] = 'connecting';
  readonly #request: BrokerRequest;
  readonly #onMessage: OnMessage;
  #client: Client | undefined;
  #payload: Uint8Array | undefined;
  #topic = '';
  #filled = 0;

  constructor(request: BrokerRequest, onMessage: OnMessage) {
    this.#request = request;
    this.#onMessage = onMessage;
  }

  /** Call with the broker's address, or with none when its name did not resolve. */
  open(address: string | undefined): void {
    if (address === undefined) this.state = 'closed';
    if (this.state === 'closed') return;
    const { host, port, clientId, username, password, ca } = this.#request;
    const plain = { io: TCP };
    this.#client = new (MQTTClient as unknown as new (options: object) => Client)({
      host,
      port,
      id: clientId,
      user: username,
      password,
      keepAlive: KEEP_ALIVE_MS,
      dns: { io: Resolved, address },
      socket:
        ca === undefined ? plain : { io: TLSSocket, TCP: plain, secure: { certificate: fromBase64(ca) } },
      onControl: (message: { operation: number; payload?: number[] }) => this.#control(message),
      onReadable: (count: number, fragment: Fragment) => this.#read(count, fragment),
      onError: () => (this.state = 'closed'),
    });
  }

  publish(topic: string, text: string): void {
    try {
      this.#client?.write(ArrayBuffer.fromString(text), { topic });
    } catch {
      // No room in the socket.
    }
  }

  close(): void {
    this.state = 'closed';
    this.#client?.close();
    this.#client = undefined;
  }

  #control({ operation, payload }: { operation: number; payload?: number[] }): void {
    const { topic, offerTopic } = this.#request;
    const items = offerTopic === undefined ? [{ topic }] : [{ topic }, { topic: offerTopic }];
    if (operation === CONNACK) this.#client?.write(null, { operation: SUBSCRIBE, id: 1, items });
    if (operation === SUBACK) this.state = payload?.[0] === SUBSCRIPTION_REFUSED ? 'closed' : 'subscribed';
  }

  /** Every byte must be read. Only the size limit plus one is kept, which is enough to refuse an oversized payload. */
  #read(count: number, { topic = '', byteLength, more }: Fragment): void {
    if (byteLength !== undefined) {
      const most = topic === this.#request.offerTopic ? MAX_OFFER_BYTES : MAX_BROADCAST_BYTES;
      this.#payload = new Uint8Array(Math.min(byteLength, most + 1));
      this.#topic = topic;
      this.#filled = 0;
    }
    const payload = this.#payload!;
    for (let left = count; left > 0; left -= MAX_BROADCAST_BYTES) {
      const piece = new Uint8Array(this.#client!.read(Math.min(left, MAX_BROADCAST_BYTES)));
      const kept = piece.subarray(0, payload.length - this.#filled);
      payload.set(kept, this.#filled);
      this.#filled += kept.length;
    }
    if (more) return;
    this.#payload = undefined;
    this.#onMessage(payload, this.#topic);
  }
}

/** Stands in for the SDK's resolver, which asks a fixed server instead of the network's own. */
class Resolved {
  readonly #address: string;

  constructor({ address }: { address: string }) {
    this.#address = address;
  }

  resolve({ host, onResolved }: { host: string; onResolved: (host: string, address: string) => void }): void {
    onResolved(host, this.#address);
  }
}

function fromBase64(text: string): ArrayBufferLike {
  return (Uint8Array as unknown as { fromBase64(text: string): Uint8Array }).fromBase64(text).buffer;
}
