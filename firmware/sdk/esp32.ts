import Digital from 'embedded:io/digital';
import I2C from 'embedded:io/i2c';
import WiFi from 'embedded:network/interface/wifi';
import keyValue from 'embedded:storage/key-value';
import config from 'mc/config';
import OneWire from 'onewire';
import Time from 'time';
import Timer from 'timer';
import type { Board, Flash, Pins, Program } from '../board.js';
import { RESTART_DELAY_MS, runLoop } from './loop.js';
import { sdkNetwork } from './network.js';
import { SerialText } from './serial.js';
import { verify } from './signature.js';

declare const System: { restart(): void };

const WIFI_HAS_ADDRESS = 500;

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
    pins,
    flash: esp32Flash(),
    network: sdkNetwork({
      joined: () => wifi.connection >= WIFI_HAS_ADDRESS,
      join(SSID, password) {
        wifi.disconnect();
        wifi.connect(password === undefined ? { SSID } : { SSID, password });
      },
    }),
    ticksMs: () => Time.ticks,
    // Here, each Math.random() is 31 fresh bits from the chip's generator.
    entropy: () => (((0x10000 * Math.random()) << 16) + Math.floor(0x10000 * Math.random())) >>> 0,
    verify,
    send: (text) => serial.send(text),
    restart: () => void Timer.set(restart, RESTART_DELAY_MS),
  };
  const program = start(board);
  // First, so that the room is cooled even if the port cannot be opened.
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
    input: (pin) => new Digital({ pin, mode: Digital.InputPullUp }),
    oneWire(pin) {
      const bus = new OneWire({ pin });
      return {
        reset: () => bus.reset(),
        write: (byte) => bus.write(byte),
        read: (count) => new Uint8Array(bus.read(count) as never),
      };
    },
    i2c(data, clock, address) {
      // Slow enough for a metre or two of cable.
      const options = { data, clock, address, hz: 50_000, timeout: 50 };
      const bus = new I2C(options);
      return { write: (bytes) => bus.write(bytes), read: (count) => new Uint8Array(bus.read(count)) };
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
