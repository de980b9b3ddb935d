import Digital from 'embedded:io/digital';
import I2C from 'embedded:io/i2c';
import WiFi from 'embedded:network/interface/wifi';
import keyValue from 'embedded:storage/key-value';
import config from 'mc/config';
import OneWire from 'onewire';
import Time from 'time';
import Timer from 'timer';
import {
  SAMPLE_MS,
  type Board,
  type Flash,
  type Level,
  type Network,
  type Pins,
  type Program,
  type ResetReason,
} from '../board.js';
import { RESTART_DELAY_MS, runLoop } from './loop.js';
import { sdkNetwork } from './network.js';
import { SerialText } from './serial.js';
import { sha256, verify } from './signature.js';
import { esp32Slots } from './slots.js';

declare const System: { restart(): void };

const WIFI_ASSOCIATED = 400;

/** Runs a program on any chip of the ESP32 family. Its manifest gives its name and the pins of its serial port. */
export function runOnEsp32(start: (board: Board) => Program): void {
  const { board: name, serial: serialPins } = config.loadmix as { board: string; serial: object };
  // This starts the radio, whose noise makes the chip's random numbers truly random.
  const wifi = new WiFi({});
  const pins = esp32Pins();
  const restart = () => {
    pins.switchAllOff();
    System.restart();
  };
  const board: Board = {
    name,
    resetReason: native('xs_loadmix_reset_reason').call(undefined) as ResetReason,
    pins,
    flash: esp32Flash(),
    slots: esp32Slots(config.imageVersion as number),
    network: sdkNetwork(esp32Wifi(wifi)),
    ticksMs: () => Time.ticks,
    // Here, each Math.random() is 31 fresh bits from the chip's generator.
    entropy: () => (((0x10000 * Math.random()) << 16) + Math.floor(0x10000 * Math.random())) >>> 0,
    sha256,
    verify,
    send: (text) => serial.send(text),
    restart: () => void Timer.set(restart, RESTART_DELAY_MS),
  };
  const program = start(board);
  // The loop starts before the serial port, so that the room is cooled even if the port cannot be opened.
  runLoop(board, program);
  const serial = new SerialText(serialPins, (text) => program.receive(text));
}

/**
 * Outputs keep their level through a software restart, and new settings may no longer name the pin of a closed
 * relay. `switchAllOff` puts each back to the level that it started with.
 */
function esp32Pins(): Pins & { switchAllOff(): void } {
  const offs: (() => void)[] = [];
  return {
    switchAllOff: () => offs.forEach((off) => off()),
    output(pin, initialValue) {
      // The SDK sets this level before it drives the pin.
      const options = { pin, mode: Digital.Output, initialValue };
      const output = new Digital(options);
      offs.push(() => output.write(initialValue));
      return output;
    },
    input(pin) {
      // The SDK keeps the pin open, with its pull-up.
      new Digital({ pin, mode: Digital.InputPullUp });
      const button = native('xs_loadmix_watch_button').call(undefined, pin, SAMPLE_MS);
      return { next: () => native('xs_loadmix_next_level').call(undefined, button) as Level | undefined };
    },
    oneWire(pin) {
      const bus = new OneWire({ pin });
      return {
        reset: () => bus.reset(),
        write: (byte) => bus.write(byte),
        read: (count) => new Uint8Array(bus.read(count) as never),
        close: () => bus.close(),
      };
    },
    i2c(data, clock, address) {
      // Slow enough for a metre or two of cable.
      const options = { data, clock, address, hz: 50_000, timeout: 50 };
      // The published typings lack `close`.
      const bus = new I2C(options) as I2C & { close(): void };
      return {
        write: (bytes) => bus.write(bytes),
        read: (count) => new Uint8Array(bus.read(count)),
        close: () => bus.close(),
      };
    },
  };
}

function esp32Wifi(wifi: WiFi): Pick<Network, 'joined' | 'join' | 'scan'> {
  // The SDK's final connection state also waits for an IPv6 address, which may never come and is not needed.
  const joined = () => wifi.connection >= WIFI_ASSOCIATED && wifi.address?.includes('.') === true;
  return {
    joined,
    join(SSID, password) {
      wifi.disconnect();
      wifi.connect(password === undefined ? { SSID } : { SSID, password });
    },
    scan(onFound) {
      // The radio refuses to scan while it is trying to join.
      if (!joined()) wifi.disconnect();
      wifi.scan({
        onFound: (found: { SSID: string; RSSI: number; security?: string }) =>
          onFound({ ssid: found.SSID, rssi: found.RSSI, open: found.security === 'none' }),
        onComplete: () => onFound(),
      });
    },
  };
}

function esp32Flash(): Flash {
  const storage = keyValue.open({ path: 'loadmix' });
  return {
    read(key) {
      const bytes = storage.read(key) as ArrayBuffer | undefined;
      return bytes && String.fromArrayBuffer(bytes);
    },
    write: (key, text) => storage.write(key, ArrayBuffer.fromString(text)),
  };
}
