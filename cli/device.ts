// Joins the firmware's own checks and framing to the host's side of provisioning, which may not import them.
import { InputError, suggest } from '../aggregator/input/input-error.js';
import { DeviceClient } from '../aggregator/provisioning/device-client.js';
import { readDeviceFile } from '../aggregator/provisioning/device-file.js';
import { provision, watch } from '../aggregator/provisioning/provision.js';
import { openSerialLine } from '../aggregator/provisioning/serial-line.js';
import type { DeviceStatus } from '../firmware/application.js';
import type { Mode } from '../firmware/cooling.js';
import * as framing from '../firmware/frame.js';
import type { LinkState } from '../firmware/link.js';
import { SettingsError } from '../firmware/section.js';
import { checkSettings, type Settings } from '../firmware/settings.js';
import { table } from './output.js';

export function readSettings(file: string): Settings {
  try {
    return checkSettings(readDeviceFile(file));
  } catch (error) {
    if (!(error instanceof SettingsError)) throw error;
    const hint = error.unknown ? `; ${suggest(error.unknown.given, error.unknown.choices)}` : '';
    throw new InputError(`${file}: ${error.message}${hint}`);
  }
}

/** Sends `settings`, if there are any, and gives the status once the device is working or `waitS` is over. */
export async function visitDevice(
  port: string,
  settings: Settings | undefined,
  { waitS, timeoutS }: { waitS: number; timeoutS: number },
  remark: (text: string) => void,
): Promise<DeviceStatus> {
  const line = await openSerialLine(port, framing.BAUD);
  try {
    const device = new DeviceClient(line, framing, timeoutS);
    if (settings) {
      await provision(device, settings, timeoutS);
      remark(`The settings are stored.${waitS > 0 ? ' Waiting for a temperature and the broker.' : ''}`);
    }
    const working = ({ home, testBuild }: DeviceStatus) =>
      !home || (home.link === 'online' && (testBuild || home.temperatureC !== null));
    return await watch(device, waitS, working);
  } finally {
    await line.close();
  }
}

const LINKS: Record<LinkState, string> = {
  'no-wifi': 'no Wi-Fi; check its name and password, and that it is a 2.4 GHz network',
  'no-time': 'on Wi-Fi, but timeServer has not answered',
  'no-broker': 'on Wi-Fi, but not subscribed; check broker.url and the login',
  resting: 'staying off the broker for an hour after repeated restarts; provisioning ends this',
  online: 'subscribed to the broker',
};

const MODES: Record<Mode, string> = {
  'sensor-failed': 'safe mode, because the sensor has failed',
  'opted-out': 'the occupant has opted out',
  starting: 'waiting out its random start',
  'limit-reached': 'an event is on, but this home has reached its daily limit',
  event: 'following an event',
  returning: 'waiting out its random return from an event',
  normal: 'plain thermostat',
};

export function describeDevice({ board, uptimeS, revision, home, fault }: DeviceStatus): string {
  const rows = [['Board', `${board}, up ${uptimeS} s`]];
  if (!home) return table([...rows, ['Settings', fault === undefined ? 'none yet' : `not usable: ${fault}`]]);
  const { accepted, refused, verifyMs } = home.broadcasts;
  const counts = Object.entries({ accepted, ...refused }).map(([outcome, count]) => `${count} ${outcome}`);
  const room =
    home.temperatureC === null ? 'no reading from the sensor' : `${home.temperatureC.toFixed(1)} °C`;
  return table([
    ...rows,
    ['Settings', `revision ${revision}, feeder ${home.feeder}, key ${home.keyId}, device ${home.id}`],
    ['Room', `${room}; setpoint ${home.setpointC} °C`],
    ['Relay', `${home.cooling ? 'on' : 'off'}; ${MODES[home.mode]}`],
    ['Network', LINKS[home.link]],
    ['Broadcasts', `${counts.join(', ')}${verifyMs > 0 ? `; a signature takes ${verifyMs} ms` : ''}`],
  ]);
}
