import { once } from 'node:events';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { pino } from 'pino';
import { onTestFinished } from 'vitest';
import { ManualClock } from '../../aggregator/clock.js';
import { checkConfig } from '../../aggregator/config/config.js';
import { startAggregator, type Aggregator } from '../../aggregator/service/aggregator.js';
import { check } from '../../formats/input/schema.js';
import { writeKeyPair } from '../../formats/keys.js';
import { FleetSpec } from '../../simulator/fleet/fleet-spec.js';
import { drawHomes } from '../../simulator/fleet/homes.js';
import { PlainFleet } from '../../simulator/fleet/plain-fleet.js';
import { startMeterServer } from '../../simulator/testbed/meter-server.js';
import { connectDevice, type DeviceOptions } from './device.js';
import { freePort, scratchFolder, until } from './peers.js';

export const START_MS = Date.UTC(2031, 6, 17, 21);
const PERIOD_S = 30;
const DEVICES = 300;
const OUTDOOR_C = 32;

export type Rig = Awaited<ReturnType<typeof startRig>>;

/**
 * A real aggregator between a Modbus server and an MQTT device, which hands what it accepts to simulated homes.
 * The homes keep true time, whatever the aggregator's clock does. It is all stopped when the test ends.
 */
export async function startRig(settings: object = {}, mqtt?: DeviceOptions['mqtt']) {
  const folder = scratchFolder();
  const key = writeKeyPair(`${folder}/loadmix-key.pem`);
  const clock = new ManualClock(START_MS);
  const trueMs = () => START_MS + clock.monotonicMs();
  const spec = check(FleetSpec, { devices: DEVICES }, 'fleet');
  const fleet = new PlainFleet(drawHomes({ spec, seed: 1 }, OUTDOOR_C), 1);
  const meter = await startMeter((): number => rig.meterKw());
  const logLines: string[] = [];
  const log = pino({ level: 'debug' }, { write: (line) => void logLines.push(line) });
  const base = {
    ...{ feeder: 'elm', devices: DEVICES, periodS: PERIOD_S, delayS: 0, timeZone: 'America/Phoenix' },
    // One client stands for all the homes.
    minConnected: 1,
    meter: { profile: meter.profile, url: meter.url, timeoutS: 10 },
    broker: { port: await freePort() },
    api: { port: 0 },
    ...settings,
  };
  const start = (changes: object = {}) =>
    startAggregator(checkConfig({ ...base, ...changes }, folder), { clock, log, manual: true });

  let aggregator: Aggregator = await start();
  onTestFinished(() => aggregator.stop());
  const device = await connectDevice(aggregator.brokerUrl, {
    ...{ feeder: 'elm', publicKey: key.publicKey, nowMs: trueMs, mqtt },
    onAccepted(broadcast, validForS) {
      for (const home of fleet.homes) fleet.obey(home, broadcast, validForS);
    },
  });
  onTestFinished(device.close);

  const rig = {
    ...{ folder, key, clock, trueMs, fleet, meter, device, logLines, start },
    recordFile: `${folder}/loadmix.sqlite`,
    meterKw: () => fleet.powerKw,
    get aggregator() {
      return aggregator;
    },
    alarms: () => aggregator.status().alarms.map(({ kind }) => kind),

    /** Lets time pass with no aggregator at work, and gives the fleet's power at each period. */
    coast(minutes: number): number[] {
      return Array.from({ length: (60 * minutes) / PERIOD_S }, () => {
        for (let third = 0; third < 3; third++) fleet.step(PERIOD_S / 3, OUTDOOR_C);
        clock.advance(1000 * PERIOD_S);
        return fleet.powerKw;
      });
    },

    /** Lets time pass in lockstep with the aggregator, and gives the fleet's power at each period. */
    async run(minutes: number): Promise<number[]> {
      const powersKw: number[] = [];
      while (powersKw.length < (60 * minutes) / PERIOD_S) {
        powersKw.push(...rig.coast(PERIOD_S / 60));
        await aggregator.tick();
        await rig.delivery();
      }
      return powersKw;
    },

    async delivery(): Promise<void> {
      const { sequence, broker } = aggregator.status();
      if (!broker.connected || !device.subscribed) return nextTurn();
      while (device.heard < sequence) await once(device.client as unknown as NodeJS.EventEmitter, 'message');
    },

    /** Learns the baseline, which it returns, and runs the first ten minutes of a full shed. */
    async intoShed(durationMin = 30): Promise<number> {
      const baselineKw = mean(await rig.run(20));
      aggregator.schedule({ name: 'Peak', durationMin, shed: 1 }, 'a test');
      await rig.run(10);
      return baselineKw;
    },

    async restart(changes: object = {}, whileStopped?: () => unknown): Promise<void> {
      await aggregator.stop();
      await whileStopped?.();
      aggregator = await start(changes);
      await until('the device to return', () => device.subscribed);
    },
  };
  return rig;
}

export async function startMeter(powerKw: () => number, port?: number) {
  const server = await startMeterServer({ powerKw, port });
  onTestFinished(() => server.stop());
  return server;
}

export function mean(values: readonly number[]): number {
  return values.reduce((sum, value) => sum + value, 0) / values.length;
}
