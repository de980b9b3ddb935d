import { broadcastTopic } from '../shared/broadcast.js';
import type { Random } from '../shared/thermostat.js';
import { Backoff } from './backoff.js';
import type { Connection, Network, OnMessage } from './board.js';
import type { Memory } from './memory.js';
import { offerTopic } from './offer.js';
import { brokerOf, type Settings } from './settings.js';
import type { WallClock } from './wall-clock.js';

export type LinkState = 'no-wifi' | 'no-time' | 'no-broker' | 'resting' | 'online';

const JOIN_TIMEOUT_S = 20;
const CONNECT_TIMEOUT_S = 45;
/** A connection that lasts this long resets the back-off; a broker that accepts and drops does not. */
const STEADY_S = 60;
/** Wi-Fi can stay associated and carry nothing. After one to two times this with no broker, a device rejoins. */
const REJOIN_AFTER_S = 240;
/**
 * A broker can crash the SDK's client, for instance with a topic larger than the heap, and each restart keeps
 * the compressor off for minutes. After a few short runs in a row the device cools without it for a while.
 */
const SHORT_RUN_S = 1800;
const MAX_SHORT_RUNS = 3;
const REST_S = 3600;

/** Keeps Wi-Fi, the time and the subscription up. A step never blocks: it checks, and may start an attempt. */
export class Link {
  readonly #network: Network;
  readonly #memory: Memory;
  readonly #clock: WallClock;
  readonly #onMessage: OnMessage;
  readonly #wifiBackoff: Backoff;
  readonly #brokerBackoff: Backoff;
  readonly #rejoinAfterS: number;
  #settings: Settings;
  #connection: Connection | undefined;
  #joinS = 0;
  /** The last time at which there was no reason to doubt the Wi-Fi. */
  #trustedS = 0;
  /** When the present connection was dialled, or the next will be. Undefined while there is no Wi-Fi. */
  #dialS: number | undefined;
  #firstDialS: number | undefined;

  constructor(
    network: Network,
    settings: Settings,
    memory: Memory,
    clock: WallClock,
    random: Random,
    onMessage: OnMessage,
  ) {
    this.#network = network;
    this.#settings = settings;
    this.#memory = memory;
    this.#clock = clock;
    this.#onMessage = onMessage;
    this.#wifiBackoff = new Backoff(random);
    this.#brokerBackoff = new Backoff(random);
    this.#rejoinAfterS = (1 + random()) * REJOIN_AFTER_S;
  }

  state(nowS: number): LinkState {
    if (!this.#network.joined()) return 'no-wifi';
    if (this.#clock.waiting) return 'no-time';
    if (this.#connection?.state === 'subscribed') return 'online';
    return this.#resting(nowS) ? 'resting' : 'no-broker';
  }

  /** Moves to another broker, if these settings name one. */
  use(settings: Settings): void {
    if (JSON.stringify(settings.broker) !== JSON.stringify(this.#settings.broker)) this.startAgain();
    this.#settings = settings;
  }

  /** Drops the connection, and retries without the back-off from earlier failures. */
  startAgain(): void {
    this.#hangUp();
    this.#brokerBackoff.reset();
    this.#joinS = 0;
  }

  publish(topic: string, text: string): void {
    if (this.#connection?.state === 'subscribed') this.#connection.publish(topic, text);
  }

  /** For restarts that are known not to be the broker's doing. */
  forgiveRestarts(): void {
    this.#countShortRuns(0);
  }

  step(nowS: number): void {
    if (nowS > (this.#firstDialS ?? Infinity) + SHORT_RUN_S) this.forgiveRestarts();
    const state = this.state(nowS);
    if (state !== 'no-time' && state !== 'no-broker') this.#trustedS = nowS;
    if (state === 'no-wifi' || nowS - this.#trustedS > this.#rejoinAfterS) this.#join(nowS);
    else this.#subscribe(nowS);
  }

  #subscribe(nowS: number): void {
    this.#wifiBackoff.reset();
    this.#clock.step(nowS);
    this.#dialS ??= nowS + this.#brokerBackoff.nextS();
    const sinceS = nowS - this.#dialS;
    const state = this.#connection?.state;
    if (state === undefined) {
      if (sinceS >= 0 && !this.#clock.waiting && !this.#resting(nowS)) this.#dial(nowS);
    } else if (state === 'subscribed') {
      if (sinceS > STEADY_S) this.#brokerBackoff.reset();
    } else if (state === 'closed' || sinceS > CONNECT_TIMEOUT_S) this.#hangUp();
  }

  #join(nowS: number): void {
    this.#hangUp();
    this.#trustedS = nowS;
    // Lost Wi-Fi is not the broker's fault, and on a weak signal a long back-off would outlast each connection.
    this.#brokerBackoff.reset();
    const { wifi } = this.#settings;
    if (!wifi || nowS < this.#joinS) return;
    this.#joinS = nowS + JOIN_TIMEOUT_S + this.#wifiBackoff.nextS();
    this.#network.join(wifi.ssid, wifi.password);
  }

  #dial(nowS: number): void {
    if (this.#firstDialS === undefined) this.#countShortRuns(this.#memory.value.shortRuns + 1);
    this.#firstDialS ??= nowS;
    this.#dialS = nowS;
    const { url, username, password, ca } = this.#settings.broker;
    const clientId = `loadmix${this.#memory.value.id}`;
    const { feeder, updateKey } = this.#settings;
    const topics = { topic: broadcastTopic(feeder), offerTopic: updateKey && offerTopic(feeder) };
    const request = { ...brokerOf(url)!, clientId, username, password, ca, ...topics };
    this.#connection = this.#network.connect(request, this.#onMessage);
  }

  #hangUp(): void {
    this.#connection?.close();
    this.#connection = this.#dialS = undefined;
  }

  #resting(nowS: number): boolean {
    return this.#firstDialS === undefined && this.#memory.value.shortRuns >= MAX_SHORT_RUNS && nowS < REST_S;
  }

  #countShortRuns(count: number): void {
    if (this.#memory.value.shortRuns === count) return;
    this.#memory.value.shortRuns = count;
    this.#memory.save();
  }
}
