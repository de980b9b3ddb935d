// One run of `loadmix update`: it repeats a signed offer, serves the image, and hears how far devices are.
import { connectAsync, type IClientOptions, type MqttClient } from 'mqtt';
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { createServer, type Server } from 'node:http';
import { InputError, messageOf } from '../../formats/input/input-error.js';
import type { Secret } from '../../formats/input/secret.js';
import { addToInventory, readInventory } from '../../formats/inventory.js';
import { readSigningKey, type SigningKey } from '../../formats/keys.js';
import { encodeOffer, isUrl, offerTopic, type Change, type Offer, type Progress } from '../offer.js';
import { webAddressOf } from '../settings.js';
import type { Image } from './image.js';

export interface RolloutOptions {
  feeder: string;
  broker: { url: string; options: IClientOptions };
  key: SigningKey;
  /** How devices reach this machine. */
  url: string;
  /** The address to listen on, when that is not the one in `url`. */
  listen?: string | undefined;
  share: number;
  offered: { image: Image; spreadS: number } | { change: Change };
  /** A CSV file from `loadmix enrol`. It names the homes, and gets a row for each that has kept the image. */
  inventory?: string | undefined;
  remark: (text: string) => void;
}

export interface Rollout {
  /** What each device last said. Nothing authenticates it. */
  readonly devices: ReadonlyMap<string, Progress>;
  stop(): Promise<void>;
}

export const PROGRESS_WORDS: Record<Progress, string> = {
  done: 'done',
  waiting: 'waiting',
  'went-back': 'went back',
  failed: 'could not take it',
};

/** Each gap is a random half to one and a half of this, so that two runs do not keep crowding each other out. */
const REPEAT_MS = 60_000;
/** A replayed offer is refused after this. It allows for a clock that is some minutes behind the aggregator's. */
const LIFETIME_MS = 900_000;
const ECHO_TIMEOUT_MS = 5000;
const MAX_DEVICES = 100_000;
const MAX_CONNECTIONS = 1000;
const IDLE_MS = 60_000;
const REPORT = /\?device=([0-9a-f]{16})&offer=(\d+)&progress=(waiting|done|went-back|failed)$/;

export function readUpdateKey(file: string, broadcastKey: Secret): SigningKey {
  const key = readSigningKey({ file });
  let broadcastKeyId;
  try {
    broadcastKeyId = readSigningKey(broadcastKey).keyId;
  } catch {
    // The broadcast key need not be on this machine, and devices also check that the two keys differ.
  }
  if (key.keyId !== broadcastKeyId) return key;
  throw new InputError(`${file}: this key signs broadcasts; updates need their own, the devices' updateKey`);
}

export async function startRollout(options: RolloutOptions): Promise<Rollout> {
  const { feeder, key, share, url, offered } = options;
  if (!(share > 0 && share <= 1))
    throw new InputError(`--share must be above 0 and at most 1, such as 0.1 for a tenth; it is ${share}`);
  if (!isUrl(url))
    throw new InputError('--url must be http://HOST[:PORT], at which devices can reach this machine');
  const startedAtMs = Date.now();
  const address = webAddressOf(url)!;
  const terms = { feeder, keyId: key.keyId, startedAtMs, share, url, ...describe(offered) };
  const sign = () => Buffer.from(encodeOffer({ ...terms, expiresAtMs: Date.now() + LIFETIME_MS }, key.sign));

  const note = noteTaker(options);
  const devices = new Map<string, Progress>();
  const server = createServer((request, response) => {
    const [, device, offer, progress] = REPORT.exec(request.url ?? '') ?? [];
    if (device !== undefined) {
      const news = Number(offer) === startedAtMs && devices.get(device) !== progress;
      if (news && (devices.has(device) || devices.size < MAX_DEVICES)) {
        devices.set(device, progress as Progress);
        note(device, progress as Progress);
      }
      response.writeHead(204).end();
    } else if ('image' in offered && request.url === address.path) response.end(offered.image.application);
    else response.writeHead(404).end();
  });
  await listen(server, options.listen ?? address.host, address.port);

  let client: MqttClient | undefined;
  let timer: NodeJS.Timeout | undefined;
  async function stop(): Promise<void> {
    clearTimeout(timer);
    server.close().closeAllConnections();
    await client?.endAsync(true);
  }
  function repeat(): void {
    if (client?.connected) client.publish(offerTopic(feeder), sign());
    timer = setTimeout(repeat, (0.5 + Math.random()) * REPEAT_MS);
  }
  try {
    client = await connectTo(options.broker, offerTopic(feeder));
    repeat();
    await echoed(client, offerTopic(feeder));
    client.on('offline', () =>
      options.remark('The broker is lost, so nothing is on offer until it is back.'),
    );
    client.on('connect', () => options.remark('The broker is back.'));
  } catch (error) {
    await stop();
    throw error;
  }
  return { devices, stop };
}

function noteTaker({
  inventory,
  offered,
  remark,
}: RolloutOptions): (device: string, progress: Progress) => void {
  const enrolled = new Map(
    (inventory === undefined ? [] : readInventory(inventory)).map((entry) => [entry.device, entry]),
  );
  const firmware = 'image' in offered ? String(offered.image.version) : undefined;
  return (device, progress) => {
    const entry = enrolled.get(device);
    remark(`${device}${entry ? ` at ${JSON.stringify(entry.home)}` : ''}: ${PROGRESS_WORDS[progress]}`);
    if (!entry || progress !== 'done' || firmware === undefined || entry.firmware === firmware) return;
    entry.firmware = firmware;
    try {
      addToInventory(inventory!, entry);
    } catch (error) {
      remark(messageOf(error));
    }
  };
}

function describe(offered: RolloutOptions['offered']): Pick<Offer, 'image' | 'change'> {
  if ('change' in offered) return offered;
  const { board, version, application } = offered.image;
  const sha256 = createHash('sha256').update(application).digest('hex');
  return { image: { board, version, bytes: application.length, sha256, spreadS: offered.spreadS } };
}

async function listen(server: Server, host: string, port: number): Promise<void> {
  server.maxConnections = MAX_CONNECTIONS;
  server.setTimeout(IDLE_MS);
  try {
    await once(server.listen({ host, port }), 'listening');
  } catch (error) {
    throw new InputError(
      `cannot listen on ${host}:${port} (${messageOf(error)}); change the port in --url, or behind a router give --listen 0.0.0.0`,
    );
  }
}

async function connectTo({ url, options }: RolloutOptions['broker'], topic: string): Promise<MqttClient> {
  try {
    const client = await connectAsync(url, { ...options, queueQoSZero: false }, false);
    client.on('error', () => undefined);
    // A broker that refuses this is found out by the missing echo.
    await client.subscribeAsync(topic).catch(() => undefined);
    return client;
  } catch (error) {
    throw new InputError(
      `${url}: cannot log in to the broker (${messageOf(error) || 'no answer'}); is it running with this config?`,
    );
  }
}

/** A broker whose access list forbids a topic drops its messages without a word. */
function echoed(client: MqttClient, topic: string): Promise<void> {
  return new Promise((resolve, reject) => {
    const fault = new InputError(
      `the broker did not pass the offer on; let this login write ${topic}, as deploy/mosquitto.acl does`,
    );
    const timer = setTimeout(() => reject(fault), ECHO_TIMEOUT_MS);
    client.once('message', () => {
      clearTimeout(timer);
      resolve();
    });
  });
}
