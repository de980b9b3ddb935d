import type { Level, Pins, Sensor } from './board.js';
import { ds18b20 } from './ds18b20.js';
import type { Settings } from './settings.js';
import { sht3x } from './sht3x.js';

/** Longer than any conversion, and seldom enough that the sensor does not warm itself. */
const PERIOD_S = 5;
/** No room is outside these. */
const MIN_C = -30;
const MAX_C = 70;
/** The temperature is the median of this many readings, so that no single one moves the relay. */
const WINDOW = 3;
/** A driver may stay dead after a fault on its line, so it is reopened after this many misses in a row. */
const MISSES_TO_REOPEN = 3;

/** The room's temperature, measured without ever waiting for the sensor. */
export class Thermometer {
  readonly #pins: Pins;
  readonly #settings: Settings['sensor'];
  readonly #supply: { write(level: Level): void } | undefined;
  #sensor: Sensor | undefined;
  #measuring = false;
  #misses = 0;
  #dueS = 0;
  #recentC: number[] = [];
  #readS = 0;
  #medianC: number | undefined;
  #medianS = 0;

  constructor(pins: Pins, settings: Settings['sensor']) {
    this.#pins = pins;
    this.#settings = settings;
    this.#supply = settings.supplyPin === undefined ? undefined : pins.output(settings.supplyPin, 0);
  }

  /** The latest median, or undefined before the first and once the sensor has failed. */
  temperatureC(nowS: number): number | undefined {
    return this.failed(nowS) ? undefined : this.#medianC;
  }

  failed(nowS: number): boolean {
    return nowS - this.#medianS > this.#settings.timeoutS;
  }

  step(nowS: number): void {
    if (nowS < this.#dueS) return;
    this.#dueS = nowS + PERIOD_S;
    try {
      if (this.#misses++ < MISSES_TO_REOPEN) this.#measure(nowS);
      else this.#close();
    } catch {
      // A bus fault is one more missed reading.
    }
  }

  #measure(nowS: number): void {
    const measured = this.#measuring;
    this.#measuring = false;
    this.#supply?.write(1);
    this.#sensor ??= this.#open();
    const readingC = measured ? this.#sensor.read() : undefined;
    if (readingC !== undefined && readingC >= MIN_C && readingC <= MAX_C) this.#take(readingC, nowS);
    this.#measuring = this.#sensor.start();
  }

  #take(readingC: number, nowS: number): void {
    const stale = nowS - this.#readS > this.#settings.timeoutS;
    this.#recentC = [readingC, ...this.#recentC.slice(0, stale ? 0 : WINDOW - 1)];
    this.#readS = nowS;
    this.#misses = 0;
    if (this.#recentC.length < WINDOW) return;
    this.#medianC = [...this.#recentC].sort((a, b) => a - b)[WINDOW >> 1]! + this.#settings.offsetK;
    this.#medianS = nowS;
  }

  /** Where the sensor's supply is switched, it also goes without power for a period. */
  #close(): void {
    const sensor = this.#sensor;
    this.#sensor = undefined;
    this.#measuring = false;
    this.#misses = 0;
    this.#supply?.write(0);
    sensor?.close();
  }

  #open(): Sensor {
    const { type, pin, clockPin, address } = this.#settings;
    return type === 'sht3x'
      ? sht3x(this.#pins.i2c(pin, clockPin!, address))
      : ds18b20(this.#pins.oneWire(pin));
  }
}
