// The one check of a device's settings, run by `loadmix provision` and again by the firmware.
// docs/firmware-reference.md describes each field.
import { FEEDER_PATTERN } from '../shared/broadcast.js';
import { boardTypes, type PinUse } from './board-types.js';
import type { Endpoint } from './board.js';
import { Section, SettingsError } from './section.js';

export type Settings = ReturnType<typeof readSettings>;

const VERSION = 1;
/** With the longest of every other field, this still fits a frame. */
const MAX_CA_BYTES = 1500;
const KEY_FORMS = '{file: NAME.pub.pem}, or that P-256 point in hex';

/** Gives the settings with their defaults filled in, or throws a `SettingsError`. */
export function checkSettings(value: unknown): Settings {
  const settings = Section.read(value, '', readSettings);
  const { broker, sensor } = settings;
  if (broker.url.startsWith('mqtts:') !== (broker.ca !== undefined))
    throw new SettingsError('broker.ca and an mqtts:// broker.url go together; give both or neither');
  if (broker.ca !== undefined && settings.timeServer === undefined)
    throw new SettingsError("timeServer is missing; TLS needs it to check a certificate's dates");
  if (broker.password !== undefined && broker.username === undefined)
    throw new SettingsError('broker.username is missing; MQTT sends no password without one');
  if ((sensor.type === 'sht3x') !== (sensor.clockPin !== undefined))
    throw new SettingsError('sensor.clockPin is needed by an sht3x, and by no other type');
  if (settings.updateKey?.toLowerCase() === settings.publicKey.toLowerCase())
    throw new SettingsError(
      'updateKey is the same as publicKey; the aggregator must not be able to replace firmware',
    );
  checkPinsDiffer(settings);
  checkBootPins(settings);
  return settings;
}

function readSettings(top: Section) {
  const version = top.number('version', 1, 1e6, VERSION);
  if (version !== VERSION)
    top.refuse('version', `${version} is from a later release; this one reads ${VERSION}`);
  const types = boardTypes();
  const board = top.choice('board', Object.keys(types), 'esp32');
  const { pins, relayActiveLow } = types[board]!;
  const pin = (section: Section, name: string, use: PinUse) =>
    section.choice(name, pins[use], undefined, ` (what is safe for a ${use} on board ${board})`);
  const optionalPin = (section: Section, name: string, use: PinUse) =>
    section.has(name) ? pin(section, name, use) : undefined;
  const relay = (section: Section) => {
    const relayPin = pin(section, 'pin', 'relay');
    // No default: a wrong guess would run the compressor whenever it should rest.
    const activeLow = section.flag('activeLow');
    if (relayActiveLow !== undefined && activeLow === !relayActiveLow)
      section.refuse('activeLow', `must be ${String(relayActiveLow)} on board ${board}`);
    return { pin: relayPin, activeLow };
  };
  return {
    version,
    board,
    feeder: top.text('feeder', "1 to 32 letters, digits, '.', '_' or '-'", (text) =>
      new RegExp(FEEDER_PATTERN).test(text),
    ),
    publicKey: top.text('publicKey', KEY_FORMS, isPublicKey),
    updateKey: top.optionalText('updateKey', KEY_FORMS, isPublicKey),
    wifi: top.optional('wifi', readWifi),
    broker: top.section('broker', (broker) => ({
      url: broker.text('url', 'mqtt://HOST[:PORT] or mqtts://HOST[:PORT]', (text) => !!brokerOf(text)),
      username: broker.optionalText('username', '1 to 64 bytes long', (text) => fits(text, 1, 64)),
      password: broker.optionalText('password', '1 to 128 bytes long', (text) => fits(text, 1, 128)),
      ca: broker.optionalText(
        'ca',
        `{file: NAME.pem}, of at most ${MAX_CA_BYTES} bytes as DER`,
        isCertificate,
      ),
    })),
    timeServer: top.optionalText('timeServer', 'HOST[:PORT]', (text) => !!timeServerOf(text)),
    thermostat: top.section('thermostat', readThermostat, {}),
    relay: top.section('relay', relay),
    fan: top.optional('fan', (fan) => ({ ...relay(fan), runOnS: fan.number('runOnS', 0, 600, 45) })),
    sensor: top.section('sensor', (sensor) => ({
      type: sensor.choice('type', ['ds18b20', 'sht3x']),
      pin: pin(sensor, 'pin', 'sensor'),
      clockPin: optionalPin(sensor, 'clockPin', 'sensor'),
      supplyPin: optionalPin(sensor, 'supplyPin', 'supply'),
      address: sensor.choice('address', [0x44, 0x45], 0x44),
      offsetK: sensor.number('offsetK', -5, 5, 0),
      timeoutS: sensor.number('timeoutS', 30, 900, 120),
      safeMode: sensor.choice('safeMode', ['off', 'cycle'], 'off'),
    })),
    buttons: top.optional('buttons', (buttons) => ({
      warmerPin: optionalPin(buttons, 'warmerPin', 'button'),
      coolerPin: optionalPin(buttons, 'coolerPin', 'button'),
      optOutPin: optionalPin(buttons, 'optOutPin', 'button'),
    })),
    led: top.optional('led', (led) => ({
      pin: pin(led, 'pin', 'led'),
      activeLow: led.flag('activeLow', false),
    })),
    audit: top.optional('audit', (audit) => ({ periodS: audit.number('periodS', 10, 3600) })),
  };
}

export type Wifi = ReturnType<typeof readWifi>;

export function checkWifi(value: unknown): Wifi {
  return Section.read(value, 'wifi', readWifi);
}

function readWifi(wifi: Section) {
  return {
    ssid: wifi.text('ssid', '1 to 32 bytes long', (text) => fits(text, 1, 32)),
    password: wifi.optionalText('password', '8 to 63 bytes long, or 64 hex digits', (text) =>
      text.length === 64 ? isHex(text) : fits(text, 8, 63),
    ),
  };
}

export const MIN_SETPOINT_C = 16;
export const MAX_SETPOINT_C = 32;

function readThermostat(thermostat: Section) {
  return {
    setpointC: thermostat.number('setpointC', MIN_SETPOINT_C, MAX_SETPOINT_C, 24),
    bandK: thermostat.number('bandK', 0.25, 4, 1),
    comfortMarginK: thermostat.number('comfortMarginK', 0, 6, 3),
    coldMarginK: thermostat.number('coldMarginK', 0, 4, 1),
    minOnS: thermostat.number('minOnS', 60, 900, 120),
    minOffS: thermostat.number('minOffS', 120, 900, 180),
    startWindowS: thermostat.number('startWindowS', 0, 7200, 1800),
    maxCurtailedH: thermostat.number('maxCurtailedH', 1, 16, 8),
  };
}

function checkPinsDiffer(settings: Settings): void {
  const users: (string | undefined)[] = [];
  for (const part of ['relay', 'fan', 'sensor', 'buttons', 'led'] as const) {
    for (const [field, pin] of Object.entries(settings[part] ?? {})) {
      if (typeof pin !== 'number' || !field.toLowerCase().endsWith('pin')) continue;
      const other = users[pin];
      if (other) throw new SettingsError(`${part}.${field} and ${other} are both pin ${pin}`);
      users[pin] = `${part}.${field}`;
    }
  }
}

function checkBootPins({ board, led, sensor }: Settings): void {
  const { chip, highAtBoot, lowToFlash = [] } = boardTypes()[board]!;
  if (led && !led.activeLow && highAtBoot.includes(led.pin))
    throw new SettingsError(
      `led.pin ${led.pin} must be high while an ${chip} boots; use another, or wire the LED to 3V3 and set led.activeLow`,
    );
  const pulledUp = lowToFlash.find((pin) => pin === sensor.pin || pin === sensor.clockPin);
  if (pulledUp !== undefined)
    throw new SettingsError(
      `the sensor's pull-up on pin ${pulledUp} would stop an ${chip} from being flashed; use another pin`,
    );
}

export function brokerOf(url: string): Endpoint | undefined {
  const [, secure, rest = ''] = /^mqtt(s?):\/\/([^/]*)\/?$/.exec(url.slice(0, 200)) ?? [];
  return endpointOf(rest, secure ? 8883 : 1883);
}

export function timeServerOf(text: string): Endpoint | undefined {
  return endpointOf(text, 123);
}

/** Plain HTTP is enough, because the signed offer holds the image's hash. */
export function webAddressOf(url: string): (Endpoint & { path: string }) | undefined {
  const [, rest = '', path = ''] = /^http:\/\/([^/?]*)\/?([!-~]{0,400})$/.exec(url) ?? [];
  const endpoint = endpointOf(rest, 80);
  return endpoint && { ...endpoint, path: `/${path}` };
}

/** The bytes of a key as the settings hold it. */
export function pointOf(key: string): Uint8Array {
  return new Uint8Array(65).map((_, i) => parseInt(key.slice(2 * i, 2 * i + 2), 16));
}

function endpointOf(text: string, defaultPort: number): Endpoint | undefined {
  const [, host, digits] = /^([A-Za-z0-9][\w.-]{0,99})(?::(\d{1,5}))?$/.exec(text) ?? [];
  const port = digits === undefined ? defaultPort : Number(digits);
  return host !== undefined && port >= 1 && port <= 65535 ? { host, port } : undefined;
}

/** Whether `text` is well-formed, free of control codes, and of this length in UTF-8. */
function fits(text: string, minBytes: number, maxBytes: number): boolean {
  let bytes = 0;
  for (const char of text) {
    const code = char.codePointAt(0)!;
    if (code < 0x20 || code === 0x7f || (code >= 0xd800 && code < 0xe000)) return false;
    bytes += code < 0x80 ? 1 : code < 0x800 ? 2 : code < 0x10000 ? 3 : 4;
  }
  return bytes >= minBytes && bytes <= maxBytes;
}

function isHex(text: string): boolean {
  return !/[^0-9a-f]/i.test(text);
}

/** Base64 of a DER sequence with a two-byte length. */
function isCertificate(text: string): boolean {
  const sized = text.length % 4 === 0 && text.length <= (MAX_CA_BYTES * 4) / 3;
  return sized && text.startsWith('MII') && !/[^A-Za-z0-9+/=]|=[^=]|===/.test(text);
}

/** An uncompressed point in hex that satisfies y² = x³ - 3x + b, which a mistyped key does not. */
function isPublicKey(text: string): boolean {
  if (text.length !== 130 || !text.startsWith('04') || !isHex(text)) return false;
  const p = 0xffffffff00000001000000000000000000000000ffffffffffffffffffffffffn;
  const b = 0x5ac635d8aa3a93e7b3ebbd55769886bc651d06b0cc53b0f63bce3c3e27d2604bn;
  const x = BigInt(`0x${text.slice(2, 66)}`);
  const y = BigInt(`0x${text.slice(66)}`);
  return x < p && y < p && (y * y) % p === ((x * x - 3n) * x + b) % p;
}
