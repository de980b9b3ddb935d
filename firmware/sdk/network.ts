import UDP from 'embedded:io/socket/udp';
import Net from 'net';
import Time from 'time';
import type { Network } from '../board.js';
import { MqttConnection } from './mqtt.js';
import { TcpStream } from './stream.js';

export interface SdkNetwork extends Network {
  hangUp(): void;
}

export function sdkNetwork(wifi: Pick<Network, 'joined' | 'join' | 'scan'>): SdkNetwork {
  let connection: MqttConnection | undefined;
  let socket: UDP | undefined;
  let onDatagram: ((reply: Uint8Array) => void) | undefined;
  const hangUp = () => connection?.close();

  // The SDK's TLS and MQTT throw from their own callbacks, for instance at a bad certificate. That would restart
  // the device; it costs the connection instead. Any other abort, such as a full heap, still restarts it.
  Object.assign(globalThis, {
    abort(reason: string): boolean {
      if (!reason.startsWith('unhandled')) return true;
      hangUp();
      return false;
    },
  });

  return {
    ...wifi,
    hangUp,
    connect(request, onMessage) {
      const opening = (connection = new MqttConnection(request, onMessage));
      resolve(request.host, (address) => opening.open(address));
      return opening;
    },
    request({ host, port }, text) {
      const stream = new TcpStream(text);
      resolve(host, (address) => stream.open(address, port));
      return stream;
    },
    ask({ host, port }, datagram, onReply) {
      onDatagram = onReply;
      socket ??= new UDP({
        onReadable(count) {
          for (let i = 0; i < count; i++) onDatagram?.(new Uint8Array(this.read()));
        },
      });
      resolve(host, (address) => address !== undefined && socket?.write(datagram, address, port));
    },
    setClock: (unixMs) => Time.set(Math.floor(unixMs / 1000)),
  };
}

/** Faults are dropped, as each caller times out. One thrown from the callback would block all later look-ups. */
function resolve(host: string, use: (address: string | undefined) => unknown): void {
  quietly(() => Net.resolve(host, (_, address) => quietly(() => use(address))));
}

function quietly(action: () => unknown): void {
  try {
    action();
  } catch {
    // Dropped on purpose: see `resolve`.
  }
}
