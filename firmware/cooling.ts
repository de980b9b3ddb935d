// The shared thermostat rule, and what a device in a home needs around it.
import { clamp } from '../shared/clamp.js';
import { AT_ONCE, PLAIN_RATES, bandRate, steers } from '../shared/rates.js';
import {
  obey,
  setRelay,
  stepThermostat,
  thermostatAtBoot,
  type Command,
  type Random,
  type ThermostatState,
} from '../shared/thermostat.js';
import { Allowance } from './allowance.js';
import type { Memory } from './memory.js';
import { MAX_SETPOINT_C, MIN_SETPOINT_C, type Settings } from './settings.js';

/** Why the relay is as it is. */
export type Mode =
  'sensor-failed' | 'opted-out' | 'starting' | 'limit-reached' | 'event' | 'returning' | 'normal';

/** An opt-out ends when no event has been on for this long. */
const OPT_OUT_LAPSE_S = 3600;
const SAFE_CYCLE_ON_S = 600;
const SAFE_CYCLE_OFF_S = 1200;
/** Saving waits this long, so that a burst of button presses costs one flash write. */
const SAVE_PRESS_WITHIN_S = 10;

export class Cooling {
  readonly #settings: Settings;
  readonly #thermostat: Settings['thermostat'];
  readonly #memory: Memory;
  readonly #random: Random;
  readonly #state: ThermostatState;
  readonly #allowance: Allowance;
  /** The end of the random start after power-up. */
  #startS: number;
  /** Until when the broadcasts have an event on, whether this home follows it or not. */
  #eventUntilS = 0;
  #optedOutS = 0;
  #switchedS = -Infinity;
  #sensorFailed = false;

  constructor(settings: Settings, memory: Memory, random: Random) {
    const { setpointC, startWindowS } = settings.thermostat;
    if (memory.value.setpoint?.provisionedC !== setpointC) memory.value.setpoint = undefined;
    this.#settings = settings;
    this.#thermostat = { ...settings.thermostat, setpointC: memory.value.setpoint?.chosenC ?? setpointC };
    this.#memory = memory;
    this.#random = random;
    this.#state = thermostatAtBoot(this.#thermostat, 0, startWindowS, random, memory.value.usualDuty);
    this.#startS = Math.max(this.#state.heldUntilS, this.#state.lockedUntilS);
    this.#allowance = new Allowance(this.#thermostat, memory, random);
  }

  get on(): boolean {
    return this.#state.on;
  }

  get setpointC(): number {
    return this.#thermostat.setpointC;
  }

  get curtailedS(): number {
    return this.#allowance.usedS;
  }

  fanOn(nowS: number): boolean {
    return this.on || nowS < this.#switchedS + (this.#settings.fan?.runOnS ?? 0);
  }

  mode(nowS: number): Mode {
    if (this.#sensorFailed) return 'sensor-failed';
    if (this.#memory.value.optedOut) return 'opted-out';
    if (nowS < this.#eventUntilS) return this.#allowance.spent ? 'limit-reached' : 'event';
    if (this.on) return 'normal';
    if (nowS < this.#startS) return 'starting';
    return nowS < this.#state.heldUntilS ? 'returning' : 'normal';
  }

  command(command: Command, nowS: number, validForS: number): void {
    this.#eventUntilS = steers(command) ? nowS + validForS : Math.min(this.#eventUntilS, nowS);
    if (!this.#allowance.spent) obey(this.#state, command, nowS, validForS, this.#random);
  }

  changeSetpoint(byK: number, nowS: number): void {
    const chosenC = clamp(this.setpointC + byK, MIN_SETPOINT_C, MAX_SETPOINT_C);
    this.#thermostat.setpointC = chosenC;
    this.#memory.value.setpoint = { provisionedC: this.#settings.thermostat.setpointC, chosenC };
    this.#memory.saveBy(nowS + SAVE_PRESS_WITHIN_S);
  }

  toggleOptOut(nowS: number): void {
    this.#memory.value.optedOut = !this.#memory.value.optedOut;
    this.#memory.saveBy(nowS + SAVE_PRESS_WITHIN_S);
    this.#optedOutS = nowS;
    this.#startS = Math.min(this.#startS, nowS);
  }

  /** `temperatureC` is undefined before the first reading, and when the sensor has failed. */
  step(nowS: number, stepS: number, temperatureC: number | undefined, sensorFailed: boolean): void {
    const state = this.#state;
    const { optedOut } = this.#memory.value;
    const lapsesS = Math.max(this.#optedOutS, this.#eventUntilS) + OPT_OUT_LAPSE_S;
    if (optedOut && nowS > Math.max(lapsesS, state.heldUntilS)) this.toggleOptOut(nowS);
    // An opt-out from before a power cut does not skip the random start; a new press does.
    state.optedOut = optedOut && nowS >= this.#startS;

    this.#allowance.step(nowS, stepS, temperatureC !== undefined && this.#curtailed(temperatureC, nowS));
    if (this.#allowance.spent) {
      state.command = undefined;
      state.heldUntilS = Math.min(state.heldUntilS, this.#startS);
    }

    this.#sensorFailed = sensorFailed;
    const switched =
      temperatureC === undefined
        ? setRelay(this.#thermostat, state, sensorFailed && this.#safeModeWantsOn(nowS), nowS)
        : stepThermostat(this.#thermostat, state, temperatureC, nowS, stepS, this.#random);
    if (switched) this.#switchedS = nowS;
    // Cycles without a temperature say nothing of the house, so the usual duty must not learn from them.
    if (temperatureC === undefined && switched) state.stretchFromS = state.lastStretchS = undefined;
    // The usual duty needs no write of its own: a device that hears broadcasts saves its memory every hour.
    this.#memory.value.usualDuty = state.usualDuty;
  }

  /** Whether a plain thermostat would switch now, and an event or its random return is why this one does not. */
  #curtailed(temperatureC: number, nowS: number): boolean {
    const { on, heldUntilS, optedOut } = this.#state;
    if (optedOut || !(nowS < this.#eventUntilS || (nowS < heldUntilS && heldUntilS > this.#startS)))
      return false;
    const { setpointC, bandK } = this.#thermostat;
    return bandRate(PLAIN_RATES, on, temperatureC, setpointC - bandK / 2, setpointC + bandK / 2) === AT_ONCE;
  }

  #safeModeWantsOn(nowS: number): boolean {
    if (this.#settings.sensor.safeMode === 'off') return false;
    const forS = nowS - this.#switchedS;
    return this.on ? forS < SAFE_CYCLE_ON_S : forS >= SAFE_CYCLE_OFF_S && nowS >= this.#startS;
  }
}
