import { InputError, suggest } from '../../formats/input/input-error.js';
import type { OneMeter } from './config.js';
import { readProfile, type Profile } from './profile.js';

const SCHEMES = ['modbus-tcp', 'modbus-rtu', 'modbus-rtu-tcp', 'mqtt', 'mqtts', 'ws', 'wss'];

/** A meter's profile with the user's fields laid over it. */
export type MeterSettings = OneMeter & Partial<Profile> & { address: URL | undefined };

/** Makes the checks that span fields, so that a meter that cannot work is refused before anything runs. */
export function meterSettings(config: OneMeter): MeterSettings {
  const given = Object.entries<unknown>(config).filter(([, value]) => value !== undefined);
  const settings: MeterSettings = {
    ...(config.profile === undefined ? {} : readProfile(config.profile)),
    ...Object.fromEntries(given),
    address: config.url === undefined ? undefined : parseUrl(config.url),
  };
  const { profile, register, sunspec, message, unit, address } = settings;
  const modbus = register !== undefined || sunspec === true;
  const name = profile === undefined ? 'the meter' : `the meter ${profile}`;
  const refuse = (problem: string) => new InputError(`${name} ${problem}`);

  if (!modbus && !message) throw refuse('needs a profile, a register or a message');
  if (modbus && message) throw refuse('is read by register or by message, not both');
  if (sunspec && register) throw refuse('finds its own registers; remove register or profile');
  if (!sunspec && settings.sunspecMeter) throw refuse('needs the profile sunspec to use sunspecMeter');
  if (unit === undefined) throw refuse('needs unit: W, kW or MW');
  const hasModbusUrl = address?.protocol.startsWith('modbus') ?? false;
  if (modbus !== hasModbusUrl) {
    throw refuse(`needs a url such as ${modbus ? 'modbus-tcp://HOST:502' : 'mqtt://HOST:1883'}`);
  }
  if (!address && (config.username ?? config.password ?? config.caFile) !== undefined) {
    throw refuse('needs a url of its own to use username, password or caFile');
  }
  return settings;
}

/** The text is not quoted back until it is known to hold no password. */
function parseUrl(text: string): URL {
  if (!/^\s*[\w+-]+:\/\//.test(text) || !URL.canParse(text)) {
    throw new InputError("the meter's url is not valid; write it like modbus-tcp://HOST:502");
  }
  const url = new URL(text);
  if (url.username || url.password) {
    throw new InputError("the meter's url must not hold credentials; use username and password");
  }
  const refuse = (problem: string) => new InputError(`the meter's url ${problem}`);
  const scheme = url.protocol.slice(0, -1);
  if (!SCHEMES.includes(scheme)) throw refuse(`starts with "${scheme}"; ${suggest(scheme, SCHEMES)}`);

  const hasPath = url.pathname.length > 1;
  if (url.hostname === '' && !(scheme === 'modbus-rtu' && hasPath))
    throw refuse('names no host or serial port');
  if (scheme === 'modbus-rtu' && url.port !== '')
    throw refuse('has a TCP port; did you mean modbus-rtu-tcp?');
  if (url.search !== '' || (hasPath && !/^(modbus-rtu|wss?)$/.test(scheme))) {
    throw refuse('must end after the port; unitId, baudRate, device and topic are settings of their own');
  }
  return url;
}
