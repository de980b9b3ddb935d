import { ServerTCP } from 'modbus-serial';
import { once } from 'node:events';
import type { AddressInfo, Server } from 'node:net';
import type { MeterConfig } from '../../aggregator/meters/config.js';
import { toKw } from '../../aggregator/meters/guard.js';
import type { Register } from '../../aggregator/meters/layout.js';
import { readProfile } from '../../aggregator/meters/profile.js';
import { encodeRegister } from '../../aggregator/meters/registers.js';
import { INTEGER_MODEL, SUNSPEC_END, SUNSPEC_MARKER } from '../../aggregator/meters/sunspec.js';
import { InputError, messageOf } from '../../formats/input/input-error.js';

/** The meter is served as these fields describe it, so that a config with the same ones reads `powerKw`. */
type Described = Pick<MeterConfig, 'register' | 'frequency' | 'wordOrder' | 'unit' | 'scale' | 'invert'>;

interface MeterServerOptions extends Described {
  /** Asked at every request. When it throws, the meter answers with a Modbus exception. */
  powerKw: () => number;
  /** Any Modbus profile; eastron-sdm630 when left out. */
  profile?: string;
  /** A free one when left out. */
  port?: number;
  /** Wanders around 60 Hz when left out, as on a live line. Hold it and the power still to play a frozen meter. */
  frequencyHz?: () => number;
}

export interface MeterServer {
  /** `url` and `profile` together are a config's `meter`. */
  url: string;
  profile: string;
  port: number;
  stop(): Promise<void>;
}

/** Registers that start at `address`, made when a request touches them. */
interface Block {
  table: Register['table'];
  address: number;
  words: () => number[];
}

const HOST = '127.0.0.1';

/** A simulated meter behind a real Modbus TCP server on loopback. */
export async function startMeterServer(options: MeterServerOptions): Promise<MeterServer> {
  const { profile = 'eastron-sdm630', port = 0, frequencyHz = wanderingFrequency() } = options;
  const layout = { ...readProfile(profile), ...options };
  if (layout.message) throw new InputError(`the simulated meter speaks Modbus, and ${profile} does not`);
  const kwPerUnit = toKw([1], layout);
  const power = () => options.powerKw() / kwPerUnit;
  const blocks = layout.sunspec ? [sunspecBlock(power, frequencyHz)] : blocksOf(layout, power, frequencyHz);

  const answer = (table: Block['table']) => (address: number, count: number) => {
    const block = blocks.findLast((each) => each.table === table && each.address <= address);
    const words = block?.words().slice(address - block.address, address - block.address + count);
    if (words?.length !== count)
      throw Object.assign(new Error('illegal data address'), { modbusErrorCode: 2 });
    return words;
  };
  const modbus = new ServerTCP(
    {
      getMultipleHoldingRegisters: answer('holding'),
      getMultipleInputRegisters: answer('input'),
      getHoldingRegister: (address: number) => answer('holding')(address, 1)[0]!,
      getInputRegister: (address: number) => answer('input')(address, 1)[0]!,
    },
    // modbus-serial takes the number 0 for "port 502", and does not say which port it got.
    { host: HOST, port: String(port) as unknown as number },
  );
  const { _server: server } = modbus as unknown as { _server: Server };
  await once(server, 'listening').catch((error: unknown) => {
    throw new InputError(`the simulated meter cannot listen on port ${port}: ${messageOf(error)}`);
  });

  const bound = (server.address() as AddressInfo).port;
  return {
    url: `modbus-tcp://${HOST}:${bound}`,
    profile,
    port: bound,
    stop: () => new Promise((resolve) => modbus.close(() => resolve())),
  };
}

function wanderingFrequency(): () => number {
  let reads = 0;
  return () => 60 + 0.1 * Math.sin(reads++);
}

function blocksOf(layout: Described, power: () => number, frequencyHz: () => number): Block[] {
  const { register = [], frequency = [], wordOrder = 'high-first' } = layout;
  const block = (at: Register, value: () => number) => ({
    ...at,
    words: () => encodeRegister(at, value(), wordOrder),
  });
  const phases = [register].flat();
  return [
    ...phases.map((at) => block(at, () => power() / phases.length)),
    ...[frequency].flat().map((at) => block(at, frequencyHz)),
  ].sort((a, b) => a.address - b.address);
}

/** The marker, the common model and a three-phase meter, model 203. */
function sunspecBlock(power: () => number, frequencyHz: () => number): Block {
  const model = (id: number, length: number) => [id, length, ...new Array<number>(length).fill(0)];
  function words(): number[] {
    const meter = model(203, 105);
    const put = ([at, exponentAt]: readonly [number, number], value: number) => {
      const exponent = Math.max(Math.ceil(Math.log10(Math.abs(value) / 32_000)), -2);
      meter[at] = Math.round(value / 10 ** exponent) & 0xffff;
      meter[exponentAt] = exponent & 0xffff;
    };
    put(INTEGER_MODEL.power, power());
    put(INTEGER_MODEL.frequency, frequencyHz());
    return [...SUNSPEC_MARKER, ...model(1, 66), ...meter, SUNSPEC_END, 0];
  }
  return { table: 'holding', address: 40_000, words };
}
