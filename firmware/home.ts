import { keyIdOf } from '../shared/broadcast.js';
import { seededRandom } from '../shared/random.js';
import type { Board } from './board.js';
import { Cooling } from './cooling.js';
import { hex } from './frame.js';
import { ImageUpdate, type Situation } from './image-update.js';
import { Inbox } from './inbox.js';
import { Link } from './link.js';
import { Memory } from './memory.js';
import { offerTopic, type Change } from './offer.js';
import { Button, Output, ledLit } from './panel.js';
import { SettingsUpdate } from './settings-update.js';
import { pointOf, timeServerOf, type Settings, type Wifi } from './settings.js';
import { Thermometer } from './thermometer.js';
import { Updates } from './updates.js';
import { WallClock } from './wall-clock.js';

export type HomeStatus = ReturnType<Home['status']>;

const SETPOINT_STEP_K = 0.5;
/** The LED is inverted for this long to acknowledge a press. */
const ACKNOWLEDGE_S = 0.2;

/** A provisioned device: its parts, wired together. */
export class Home {
  readonly #board: Board;
  readonly #save: (settings: Settings) => boolean;
  readonly #uptimeS: () => number;
  readonly #relay: Output;
  readonly #fan: Output | undefined;
  readonly #led: Output | undefined;
  readonly #warmer: Button | undefined;
  readonly #cooler: Button | undefined;
  readonly #optOut: Button | undefined;
  readonly #memory: Memory;
  readonly #thermometer: Thermometer;
  readonly #cooling: Cooling;
  readonly #inbox: Inbox;
  readonly #clock: WallClock;
  readonly #link: Link;
  readonly #updates: Updates;
  /** The settings as they are stored in flash. */
  #settings: Settings;
  /** A key or broker on trial, which overrides the stored settings. */
  #tried: Change = {};
  /** The last whole second that the control loop has done. */
  #steppedS = 0;
  #pressedS = -Infinity;
  #auditS: number;
  #online = false;
  #commandedUntilS = 0;
  #startedS = 0;
  #restarting = false;

  /** `save` stores settings that need no restart, and returns whether it could. */
  constructor(
    board: Board,
    settings: Settings,
    uptimeS: () => number,
    save: (settings: Settings) => boolean,
  ) {
    const { pins, network } = board;
    this.#relay = new Output(pins, settings.relay);
    this.#fan = settings.fan && new Output(pins, settings.fan);
    this.#led = settings.led && new Output(pins, settings.led);
    const button = (pin: number | undefined) => (pin === undefined ? undefined : new Button(pins, pin));
    this.#warmer = button(settings.buttons?.warmerPin);
    this.#cooler = button(settings.buttons?.coolerPin);
    this.#optOut = button(settings.buttons?.optOutPin);
    this.#board = board;
    this.#settings = settings;
    this.#save = save;
    this.#uptimeS = uptimeS;

    // Two streams, so that what the network does never changes the thermostat's draws.
    const stream = () => seededRandom(board.entropy(), board.entropy(), board.entropy());
    const jitter = stream();
    const timeServer = settings.timeServer === undefined ? undefined : timeServerOf(settings.timeServer);
    const clock = (this.#clock = new WallClock(network, timeServer, uptimeS, jitter));
    this.#memory = new Memory(board.flash, hex(board.entropy(), 8) + hex(board.entropy(), 8));
    this.#thermometer = new Thermometer(pins, settings.sensor);
    this.#cooling = new Cooling(this.#startingSettings(), this.#memory, stream());
    this.#inbox = new Inbox(board, settings, this.#memory, clock, uptimeS);
    this.#link = new Link(network, settings, this.#memory, clock, jitter, (...message) =>
      this.#hear(...message),
    );
    const images = new ImageUpdate(board, this.#memory, jitter, () => this.#restart());
    const device = {
      stored: () => this.#settings,
      tryOut: (change: Change) => this.#use((this.#tried = change)),
      store: (change: Change) => this.#store(change),
      accepted: () => this.#inbox.accepted,
    };
    this.#updates = new Updates(
      board,
      this.#memory.value.id,
      images,
      new SettingsUpdate(device, this.#memory),
    );
    this.#auditS = jitter() * (settings.audit?.periodS ?? 0);
  }

  /** `radioLent` is true while Improv uses the radio. The link then does nothing. */
  tick(radioLent: boolean): void {
    const nowS = this.#uptimeS();
    // The coming restart would open at once any relay that closed now.
    if (this.#restarting) return;
    this.#updates.pump(nowS);
    this.#readButtons(nowS);
    const stepS = Math.floor(nowS) - this.#steppedS;
    if (stepS > 0) {
      this.#steppedS += stepS;
      this.#control(nowS, stepS);
      if (!radioLent) this.#communicate(nowS);
      this.#updates.step(nowS, this.#situation(nowS));
      this.#memory.step(nowS);
    }
    if (!this.#led) return;
    const lit = ledLit(this.#cooling.mode(nowS), this.#cooling.on, this.#online, nowS);
    this.#led.set(lit !== nowS < this.#pressedS + ACKNOWLEDGE_S);
  }

  /** Call before a deliberate restart, so that it is not counted as a crash caused by the broker. */
  attend(): void {
    this.#link.forgiveRestarts();
    this.#memory.save();
  }

  /** Call when Improv is done with the radio. Stores the network that it joined, if any, and returns whether it did. */
  resumeOn(wifi: Wifi | undefined): boolean {
    this.#link.startAgain();
    return wifi !== undefined && this.#store({ wifi });
  }

  /** Holds no secret. */
  status() {
    const { keyId, sequence, accepted, refused, verifyMs } = this.#inbox;
    const { updateKey } = this.#settings;
    return {
      id: this.#memory.value.id,
      feeder: this.#settings.feeder,
      keyId,
      needsWifi: this.#settings.wifi === undefined,
      link: this.#link.state(this.#uptimeS()),
      ...this.#room(),
      broadcasts: { sequence, accepted, refused, verifyMs },
      update: updateKey && {
        keyId: hex(keyIdOf(pointOf(updateKey)), 8),
        state: this.#updates.state,
        lastOffer: this.#updates.lastOffer,
      },
    };
  }

  /**
   * Skips the random start after a planned restart: only this device restarted, so waiting would just warm the room.
   */
  #startingSettings(): Settings {
    const settings = this.#settings;
    if (!this.#memory.value.restartPlanned) return settings;
    this.#memory.value.restartPlanned = undefined;
    this.#memory.save();
    return { ...settings, thermostat: { ...settings.thermostat, startWindowS: 0 } };
  }

  #restart(): void {
    this.#restarting = true;
    this.#memory.value.restartPlanned = true;
    this.attend();
    this.#board.restart();
  }

  #store(change: Partial<Settings>): boolean {
    const settings = { ...this.#settings, ...change };
    if (!this.#save(settings)) return false;
    this.#settings = settings;
    this.#use(this.#tried);
    return true;
  }

  #use(change: Change): void {
    const settings = { ...this.#settings, ...change };
    this.#inbox.use(settings);
    this.#link.use(settings);
  }

  #hear(payload: Uint8Array, topic: string): void {
    const nowS = this.#uptimeS();
    if (topic === offerTopic(this.#settings.feeder)) {
      this.#updates.receive(payload, this.#settings, nowS, this.#situation(nowS));
      return;
    }
    const reception = this.#inbox.receive(payload);
    if (!reception) return;
    this.#cooling.command(reception.broadcast, nowS, reception.validForS);
    this.#commandedUntilS = nowS + reception.validForS;
  }

  #situation(nowS: number): Situation {
    const cooling = this.#cooling;
    const temperatureC = this.#thermometer.temperatureC(nowS);
    const mode = cooling.mode(nowS);
    return {
      nowMs: this.#clock.nowMs(0),
      working: temperatureC !== undefined && nowS < this.#commandedUntilS,
      sensorFailed: this.#thermometer.failed(nowS),
      quiet: mode === 'normal' || mode === 'sensor-failed',
      idle: !cooling.fanOn(nowS) && temperatureC !== undefined && temperatureC <= cooling.setpointC,
      mayStop: !cooling.on || nowS >= this.#startedS + this.#settings.thermostat.minOnS,
    };
  }

  #room() {
    const nowS = this.#uptimeS();
    const temperatureC = this.#thermometer.temperatureC(nowS);
    return {
      mode: this.#cooling.mode(nowS),
      cooling: this.#cooling.on,
      temperatureC: temperatureC === undefined ? null : Math.round(100 * temperatureC) / 100,
      setpointC: this.#cooling.setpointC,
      curtailedS: this.#cooling.curtailedS,
    };
  }

  #readButtons(nowS: number): void {
    if (this.#warmer?.pressed()) this.#cooling.changeSetpoint(SETPOINT_STEP_K, nowS);
    else if (this.#cooler?.pressed()) this.#cooling.changeSetpoint(-SETPOINT_STEP_K, nowS);
    else if (this.#optOut?.pressed()) this.#cooling.toggleOptOut(nowS);
    else return;
    this.#pressedS = nowS;
  }

  #control(nowS: number, stepS: number): void {
    const thermometer = this.#thermometer;
    thermometer.step(nowS);
    if (!this.#cooling.on) this.#startedS = nowS;
    this.#cooling.step(nowS, stepS, thermometer.temperatureC(nowS), thermometer.failed(nowS));
    this.#fan?.set(this.#cooling.fanOn(nowS));
    this.#relay.set(this.#cooling.on);
  }

  #communicate(nowS: number): void {
    try {
      this.#link.step(nowS);
      this.#online = this.#link.state(nowS) === 'online';
    } catch {
      // The link has already set the time of its next attempt, and cooling goes on without it.
      this.#online = false;
    }
    const { audit, feeder } = this.#settings;
    if (!audit || nowS < this.#auditS) return;
    this.#auditS = nowS + audit.periodS;
    const report = {
      version: 1,
      firmware: this.#board.slots.version,
      sequence: this.#inbox.sequence,
      ...this.#room(),
    };
    this.#link.publish(`loadmix/${feeder}/audit/${this.#memory.value.id}`, JSON.stringify(report));
  }
}
