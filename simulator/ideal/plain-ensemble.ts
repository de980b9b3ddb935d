// The reference for the fast engine: the firmware's own step, called for every device at every step.
import {
  obey,
  stepThermostat,
  thermostatAtRest,
  type Random,
  type ThermostatSettings,
  type ThermostatState,
} from '../../shared/thermostat.js';
import { BIN_WIDTH, randomFor, startSampler, type Ensemble } from './ensemble.js';
import { SAMPLES_PER_CYCLE, type Experiment } from './experiment.js';
import { BAND_HIGH, BAND_LOW, SPEED_PER_CYCLE, ratesAt } from './model.js';

/** With no limits and no lockouts the thermostat is the paper's device. Its times in seconds count cycles here. */
const PAPER_DEVICE: ThermostatSettings = {
  setpointC: (BAND_LOW + BAND_HIGH) / 2,
  bandK: BAND_HIGH - BAND_LOW,
  comfortMarginK: Infinity,
  coldMarginK: Infinity,
  minOnS: 0,
  minOffS: 0,
};

interface Device {
  temperature: number;
  readonly state: ThermostatState;
}

export class PlainEnsemble implements Ensemble {
  readonly devices: readonly Device[];
  readonly #experiment: Experiment;
  readonly #random: Random;
  #steps = 0;
  #onCount: number;
  #histogram: Map<number, number> | undefined;

  constructor(experiment: Experiment) {
    this.#experiment = experiment;
    this.#random = randomFor(experiment);
    this.#onCount = experiment.devices;
    const drawTemperature = startSampler(experiment, this.#random);
    this.devices = Array.from({ length: experiment.devices }, () => ({
      temperature: drawTemperature(),
      state: thermostatAtRest(true),
    }));
  }

  get onFraction(): number {
    return this.#onCount / this.devices.length;
  }

  advance(): void {
    for (let i = 0; i < this.#experiment.stepsPerCycle / SAMPLES_PER_CYCLE; i++) this.#step();
    this.#histogram = undefined;
  }

  #step(): void {
    const step = 1 / this.#experiment.stepsPerCycle;
    const now = (this.#steps++ + 1 / 2) * step;
    const drift = (SPEED_PER_CYCLE * step) / 2;
    const command = { ...ratesAt(this.#experiment, this.onFraction), returnWindowS: 0 };
    for (const device of this.devices) {
      const { state } = device;
      device.temperature += state.on ? -drift : drift;
      obey(state, command, now, step, this.#random);
      if (stepThermostat(PAPER_DEVICE, state, device.temperature, now, step, this.#random))
        this.#onCount += state.on ? 1 : -1;
      device.temperature += state.on ? -drift : drift;
    }
  }

  share(on: boolean, bin: number): number {
    this.#histogram ??= this.#count();
    return (this.#histogram.get(2 * bin + Number(on)) ?? 0) / this.devices.length;
  }

  #count(): Map<number, number> {
    const histogram = new Map<number, number>();
    for (const { temperature, state } of this.devices) {
      const key = 2 * Math.floor((temperature - BAND_LOW) / BIN_WIDTH) + Number(state.on);
      histogram.set(key, (histogram.get(key) ?? 0) + 1);
    }
    return histogram;
  }
}
