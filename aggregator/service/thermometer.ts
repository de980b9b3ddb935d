import type { Clock } from '../clock.js';
import type { OutdoorConfig } from '../config/config.js';
import type { Listener } from '../link/link.js';
import { numberIn, parsePath } from '../meters/payload.js';

/** Just past the records for the surface of the Earth. A DS18B20's reset value, 85 °C, is outside. */
const PLAUSIBLE_C = { lowest: -90, highest: 60 };

/** The outdoor temperature, from the messages on one MQTT topic. */
export class Thermometer implements Listener {
  readonly topic: string;
  readonly #config: OutdoorConfig;
  readonly #clock: Clock;
  readonly #keys: string[];
  #latestC: number | undefined;
  #sinceMs: number;
  #refusal = '';

  constructor(config: OutdoorConfig, clock: Clock) {
    this.topic = config.topic;
    this.#config = config;
    this.#clock = clock;
    this.#keys = config.path === undefined ? [] : parsePath(config.path);
    this.#sinceMs = clock.monotonicMs();
  }

  receive(payload: Buffer, retained: boolean): void {
    const value = numberIn(payload, this.#keys);
    // Nothing tells how old a retained message is.
    if (retained || value === undefined) return;
    const valueC = this.#config.unit === 'F' ? (value - 32) / 1.8 : value;
    if (valueC >= PLAUSIBLE_C.lowest && valueC <= PLAUSIBLE_C.highest) {
      [this.#latestC, this.#sinceMs, this.#refusal] = [valueC, this.#clock.monotonicMs(), ''];
    } else {
      this.#refusal = `; the last message read as ${valueC} °C, so check outdoor.path and outdoor.unit`;
    }
  }

  /** There is neither a value nor a fault while the first message is awaited. */
  read(): { outdoorC?: number | undefined; fault?: string } {
    const { topic, maxAgeS } = this.#config;
    if (this.#clock.monotonicMs() - this.#sinceMs <= 1000 * maxAgeS) return { outdoorC: this.#latestC };
    return { fault: `no outdoor temperature on ${topic} for more than ${maxAgeS} s${this.#refusal}` };
  }
}
