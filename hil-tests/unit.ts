import { setTimeout as delay } from 'node:timers/promises';
import type { DeviceStatus } from '../firmware/application.js';
import { BAUD } from '../firmware/frame.js';
import type { HomeStatus } from '../firmware/home.js';
import { checkSettings, type Settings } from '../firmware/settings.js';
import {
  MAX_TICKS_PER_REQUEST,
  type OutputRecord,
  type TestReply,
  type TestRequest,
} from '../firmware/test-build.js';
import { DeviceClient, type SerialLine } from '../firmware/tools/device-client.js';
import { openSerialLine } from '../firmware/tools/serial-line.js';
import { scratchpad } from '../test/support/device-parts.js';
import { until } from '../test/support/peers.js';
import type { Plugged } from './terminal.js';

/** A real-time limit that only ends a hung wait. */
const PATIENCE_S = 120;

/** A test build at the end of a serial line: on XS, in the SDK's simulator or on a board. */
export class Unit {
  /** What the sensor answers. */
  sensorBytes: number[] | undefined;
  readonly close: () => Promise<void>;
  readonly #device: DeviceClient;
  #settings!: Settings;
  #last!: TestReply;

  constructor(line: SerialLine, close = () => line.close()) {
    this.#device = new DeviceClient(line, PATIENCE_S);
    this.close = close;
  }

  static async at(plugged: Plugged): Promise<Unit> {
    const line = await openSerialLine(plugged.port, BAUD);
    return new Unit(line, () => line.close().then(() => plugged.stop()));
  }

  set roomC(temperatureC: number) {
    this.sensorBytes = scratchpad(temperatureC);
  }

  get uptimeS(): number {
    return this.#last.uptimeMs / 1000;
  }

  get relay(): OutputRecord {
    return this.#last.outputs[this.#settings.relay.pin]!;
  }

  get cooling(): boolean {
    return this.relay.level === (this.#settings.relay.activeLow ? 0 : 1);
  }

  /** Makes it a new device with these settings, and stops its clock. */
  async renew(settings: object): Promise<void> {
    await this.#restart({ erase: true });
    await this.provision(settings);
  }

  async provision(settings: object): Promise<void> {
    this.#settings = checkSettings(settings);
    await this.#device.provision(this.#settings);
    await this.test({ advanceMs: 1 });
  }

  async cutPower(): Promise<void> {
    await this.#restart({});
    await this.test({ advanceMs: 1 });
  }

  /** Lets the device's time pass. */
  async run(forS: number, stepS = 1): Promise<void> {
    const mostS = MAX_TICKS_PER_REQUEST * stepS;
    for (let leftS = forS; leftS > 0; leftS -= mostS)
      await this.test({ advanceMs: 1000 * Math.min(leftS, mostS), stepMs: 1000 * stepS });
  }

  async press(button: keyof NonNullable<Settings['buttons']>): Promise<void> {
    await this.test({ advanceMs: 100, stepMs: 20, pressedPins: [this.#settings.buttons![button]!] });
    await this.test({ advanceMs: 100, stepMs: 20 });
  }

  status(): Promise<DeviceStatus> {
    return this.#device.status();
  }

  async home(): Promise<HomeStatus> {
    return (await this.status()).home!;
  }

  /** The network takes real time, so the device's clock moves a second at a time until the link is in that state. */
  async untilLink(link: HomeStatus['link']): Promise<void> {
    await until(`the link to be ${link}`, async () => {
      if ((await this.home()).link === link) return true;
      await this.run(1);
      await delay(30);
      return false;
    });
  }

  async test(request: TestRequest): Promise<TestReply> {
    const fields = { sensorBytes: this.sensorBytes, ...request };
    return (this.#last = (await this.#device.request('test', fields)) as TestReply);
  }

  async #restart(request: TestRequest): Promise<void> {
    const { run } = await this.test({ ...request, powerCut: true });
    await until('the device to restart', async () => (await this.test({})).run !== run);
  }
}
