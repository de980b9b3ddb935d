import { connect } from 'mqtt';
import type { OutdoorConfig } from '../../aggregator/config/config.js';
import type { Broker } from '../../aggregator/link/broker.js';
import { parsePath } from '../../aggregator/meters/payload.js';

export interface SimulatedThermometer {
  /** Publishes as the config expects it, if the broker is there. */
  report(outdoorC: number): void;
  stop(): Promise<void>;
}

export function startThermometer(
  { topic, path, unit }: OutdoorConfig,
  broker: Pick<Broker, 'url' | 'options'>,
): SimulatedThermometer {
  const keys = path === undefined ? [] : parsePath(path);
  const client = connect(broker.url, {
    ...broker.options,
    reconnectOnConnackError: true,
    queueQoSZero: false,
  });
  client.on('error', () => undefined);
  return {
    report(outdoorC) {
      const value = unit === 'F' ? 1.8 * outdoorC + 32 : outdoorC;
      const payload = keys.reduceRight<unknown>((inner, key) => ({ [key]: inner }), value);
      if (client.connected) client.publish(topic, JSON.stringify(payload));
    },
    stop: () => client.endAsync(true),
  };
}
