import { connect, type IClientOptions } from 'mqtt';
import { verifierOf } from '../../formats/keys.js';
import { broadcastTopic, decodeBroadcast, type Broadcast } from '../../shared/broadcast.js';
import { Receiver, type Refusal } from '../../shared/receiver.js';
import { until } from './peers.js';

export interface DeviceOptions {
  feeder: string;
  publicKey: Uint8Array;
  /** The device's own clock. */
  nowMs: () => number;
  mqtt?: IClientOptions;
  onAccepted?: (broadcast: Broadcast, validForS: number) => void;
}

export type Device = Awaited<ReturnType<typeof connectDevice>>;

/** A device's receiving side: a real MQTT client and the shared receiver. It keeps every message, and reconnects. */
export async function connectDevice(url: string, options: DeviceOptions) {
  const { feeder, publicKey, nowMs, onAccepted } = options;
  const receiver = new Receiver({ feeder, publicKey, verify: verifierOf(publicKey) });
  const client = connect(url, { reconnectPeriod: 50, resubscribe: false, ...options.mqtt });
  const device = {
    client,
    subscribed: false,
    /** The highest sequence that arrived, believed or not. */
    heard: 0,
    payloads: [] as Buffer[],
    accepted: [] as Broadcast[],
    refused: [] as Refusal[],
    close: () => client.endAsync(true),
  };
  client.on('error', () => undefined);
  client.on('close', () => (device.subscribed = false));
  client.on('connect', () =>
    client.subscribe(broadcastTopic(feeder), { qos: 1 }, () => (device.subscribed = true)),
  );
  client.on('message', (_, payload) => {
    device.payloads.push(payload);
    device.heard = Math.max(device.heard, decodeBroadcast(payload)?.sequence ?? 0);
    const reception = receiver.receive(payload, nowMs());
    if (!reception.accepted) return void device.refused.push(reception.refusal);
    device.accepted.push(reception.broadcast);
    onAccepted?.(reception.broadcast, reception.validForS);
  });
  await until('the device to subscribe', () => device.subscribed);
  return device;
}
