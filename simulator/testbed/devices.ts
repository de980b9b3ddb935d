import { connect, type MqttClient } from 'mqtt';
import { EventEmitter, once } from 'node:events';
import type { Broker } from '../../aggregator/link/broker.js';
import { InputError } from '../../formats/input/input-error.js';
import { verifierOf } from '../../formats/keys.js';
import { broadcastTopic, decodeBroadcast } from '../../shared/broadcast.js';
import { Receiver, type Refusal } from '../../shared/receiver.js';
import type { Home } from '../fleet/homes.js';
import type { Feeder } from './feeder.js';

export interface DeviceOptions {
  broker: Pick<Broker, 'url' | 'options'>;
  feederName: string;
  publicKey: Uint8Array;
  /** How many MQTT clients the homes are shared among. */
  clients: number;
  /** Simulated time from a broadcast's arrival until homes act on it. */
  delayS: number;
}

/** One client and one receiver, and the homes that they serve. */
interface Group {
  client: MqttClient;
  receiver: Receiver;
  homes: Home[];
  subscribed: boolean;
  /** Read before the signature is checked, so it only paces the lockstep. */
  arrivedSequence: number;
  inbox: { bytes: Buffer; dueMs: number }[];
}

/** A real-time limit that only ends a hung wait. */
const PATIENCE_S = 60;

/** The homes' side of the wire. This is the only way in which a command reaches a home of the live loop. */
export class Devices {
  /** Summed over the clients, so one broadcast counts once for each. */
  readonly counts: Partial<Record<Refusal | 'accepted', number>> = {};
  readonly #feeder: Feeder;
  readonly #brokerUrl: string;
  readonly #news = new EventEmitter();
  #groups: Group[];

  constructor(feeder: Feeder, { broker, feederName, publicKey, clients, delayS }: DeviceOptions) {
    this.#feeder = feeder;
    this.#brokerUrl = broker.url;
    const verify = verifierOf(publicKey);
    this.#groups = Array.from({ length: clients }, (_, index) => {
      const client = connect(broker.url, { ...broker.options, resubscribe: false, writeCache: false });
      const group: Group = {
        client,
        receiver: new Receiver({ feeder: feederName, publicKey, verify }),
        homes: feeder.fleet.homes.filter((_, i) => i % clients === index),
        subscribed: false,
        arrivedSequence: -1,
        inbox: [],
      };
      // Like a device, the client goes on trying.
      client.on('error', () => undefined);
      client.on('close', () => (group.subscribed = false));
      client.on('connect', () => {
        client.subscribe(broadcastTopic(feederName), (error) => {
          group.subscribed = !error;
          this.#news.emit('change');
        });
      });
      client.on('message', (_topic, bytes) => {
        group.inbox.push({ bytes, dueMs: feeder.clock.nowMs() + 1000 * delayS });
        group.arrivedSequence = decodeBroadcast(bytes)?.sequence ?? group.arrivedSequence;
        this.#news.emit('change');
      });
      return group;
    });
  }

  get connected(): boolean {
    return this.#groups.every((group) => group.subscribed);
  }

  untilConnected(): Promise<void> {
    return this.#until('subscribe', (group) => group.subscribed);
  }

  untilArrival(sequence: number): Promise<void> {
    return this.#until('hear a broadcast', (group) => group.arrivedSequence >= sequence);
  }

  /** Checks what is due, and lets the homes obey. The order is fixed, whatever order the network chose. */
  deliver(): void {
    const { fleet, clock } = this.#feeder;
    for (const { inbox, receiver, homes } of this.#groups) {
      while (inbox[0] && inbox[0].dueMs <= clock.nowMs()) {
        const reception = receiver.receive(inbox.shift()!.bytes, clock.nowMs());
        const outcome = reception.accepted ? 'accepted' : reception.refusal;
        this.counts[outcome] = (this.counts[outcome] ?? 0) + 1;
        if (!reception.accepted) continue;
        for (const home of homes) fleet.obey(home, reception.broadcast, reception.validForS);
      }
    }
  }

  /** The homes run on, and hear nothing more. */
  async disconnect(): Promise<void> {
    const groups = this.#groups;
    this.#groups = [];
    await Promise.all(groups.map(({ client }) => client.endAsync(true)));
  }

  async #until(what: string, holds: (group: Group) => boolean): Promise<void> {
    const patience = new AbortController();
    const timer = setTimeout(() => patience.abort(), 1000 * PATIENCE_S);
    try {
      while (!this.#groups.every(holds)) await once(this.#news, 'change', { signal: patience.signal });
    } catch {
      throw new InputError(`the homes could not ${what} on ${this.#brokerUrl} within ${PATIENCE_S} s`);
    } finally {
      clearTimeout(timer);
    }
  }
}
