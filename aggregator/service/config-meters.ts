import type { Config } from '../config/config.js';
import { meterSettings, type MeterSettings } from '../meters/settings.js';

/** Every meter that a config names. Throws an InputError for one that cannot work. */
export function metersOf({ meter, otherLoad }: Config): MeterSettings[] {
  return [meter, otherLoad?.meter].flatMap((config) => {
    if (!config) return [];
    const { subtract, ...main } = config;
    return (subtract ? [main, subtract] : [main]).map((one) => meterSettings(one));
  });
}

/** The broker's clients besides devices: the link, the thermometer, and each MQTT meter and its reader. */
export function otherClientsOf(config: Config): number {
  const { host } = new URL(config.broker.url!);
  const onBroker = metersOf(config).filter(
    ({ message, address }) => message && (address?.host ?? host) === host,
  );
  return 1 + (config.outdoor ? 1 : 0) + 2 * onBroker.length;
}
