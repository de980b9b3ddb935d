import { MAX_LIFETIME_S, MAX_RETURN_WINDOW_S } from '../../shared/broadcast.js';
import { PLAIN_RATES, type Rates } from '../../shared/rates.js';
import { baselineKw, forecastBaseline, learnBaseline, startBaseline, type Baseline } from './baseline.js';
import type { ControllerSettings, Decision, Observation, Phase } from './contract.js';
import { learnNoise, unknownNoise, variances, type Noise } from './noise.js';
import { reboundLimitKw, taskAt, taskLimitKw, type ReboundTerms, type Split } from './plan.js';
import { Regulator, type Goal, type Situation } from './regulator.js';

/** An event or outage, from its start until the fleet has settled. */
interface Episode extends ReboundTerms {
  eventId?: string;
  /** Energy not yet repaid. */
  debtKwS: number;
  /** When the event or outage last ruled. */
  endedS: number;
  /** When the fleet was last held back. */
  pressedS: number;
  outage?: boolean;
  /** The load left at the bottom of a full shed, which is therefore not the fleet's. */
  floorKw?: number;
  offSinceS?: number;
  released?: { untilS: number; windowS: number; final: boolean };
}

export interface ControllerSnapshot {
  version: 1;
  timeS: number | null;
  readS: number | null;
  baseline: Baseline | null;
  noise: Noise;
  episode: Episode | null;
}

export class Controller {
  readonly #settings: ControllerSettings;
  readonly #state: ControllerSnapshot;
  #regulator: Regulator | undefined;
  #releaseAsked = false;
  #offLimitS = 0;

  constructor(settings: ControllerSettings, saved?: ControllerSnapshot) {
    this.#settings = settings;
    this.#state = saved
      ? structuredClone(saved)
      : { version: 1, timeS: null, readS: null, baseline: null, noise: unknownNoise(), episode: null };
  }

  snapshot(): ControllerSnapshot {
    return structuredClone(this.#state);
  }

  release(): void {
    this.#releaseAsked = true;
  }

  step(seen: Observation): Decision {
    const state = this.#state;
    const settings = this.#settings;
    const { timeS, feederKw } = seen;
    const knownKw = seen.otherKw ?? 0;
    const stepS = Math.max(timeS - (state.timeS ?? timeS - settings.periodS), 1e-3);
    state.timeS = timeS;
    if (feederKw !== undefined) {
      state.readS = timeS;
      state.baseline ??= startBaseline(settings, feederKw - knownKw);
    }
    if (!state.baseline) return this.#decide('idle', PLAIN_RATES, 0);
    forecastBaseline(state.baseline, settings, stepS, seen.outdoorC);
    const totalKw = baselineKw(state.baseline) + knownKw;
    const ratedKw = settings.devices * settings.ratedKw;
    const floorKw = seen.otherKw === undefined ? (state.episode?.floorKw ?? 0) : 0;
    const fleetKw = Math.min(Math.max(totalKw - knownKw - floorKw, 0.02 * ratedKw), ratedKw);
    const split: Split = { fleetKw, otherKw: totalKw - fleetKw };

    const steering = seen.steer !== false;
    const task = steering ? taskAt(seen.events, timeS + settings.delayS + settings.periodS / 2) : undefined;
    const dark =
      feederKw !== undefined && fleetKw > 15 * settings.ratedKw && feederKw < split.otherKw + 0.05 * fleetKw;
    if (task) {
      const { id, reboundCap, reboundCapKw } = task.event;
      state.episode = {
        debtKwS: 0,
        pressedS: timeS,
        ...state.episode,
        eventId: id,
        reboundCap,
        reboundCapKw,
        endedS: timeS,
        outage: false,
      };
    } else if (dark && !state.episode) {
      state.episode = { ...settings.pickup, debtKwS: 0, pressedS: timeS, endedS: timeS, outage: true };
    }
    const { episode } = state;
    if (episode) {
      episode.debtKwS *= Math.exp(-stepS / (feederKw === undefined ? 3600 : 4 * 3600));
      if (feederKw !== undefined)
        episode.debtKwS += (totalKw - feederKw) * Math.min(stepS, 3 * settings.periodS);
    }
    const debtS = (episode?.debtKwS ?? 0) / fleetKw;
    const settled =
      !episode ||
      (!task &&
        !episode.outage &&
        (debtS <= 0 || timeS - episode.pressedS > 1800) &&
        timeS - episode.endedS > 1800);
    if (feederKw !== undefined && settled)
      learnBaseline(state.baseline, settings, Math.min(stepS, settings.periodS), feederKw - knownKw);
    learnNoise(state.noise, episode ? undefined : feederKw);
    const releaseAsked = this.#releaseAsked;
    this.#releaseAsked = false;
    if (!episode) return this.#decide('idle', PLAIN_RATES, 0, totalKw);

    const windowS = Math.round(Math.min(Math.max(4 * debtS, 300), MAX_RETURN_WINDOW_S));
    const blind = timeS - (state.readS ?? -Infinity) > Math.max(2.5 * settings.periodS, 30);
    const final = releaseAsked || !steering || timeS - episode.endedS > 8 * 3600;
    if (final || blind) {
      episode.released ??= { untilS: timeS + windowS, windowS, final };
      episode.released.final ||= final;
    } else if (task || !episode.released?.final) delete episode.released;
    if (episode.released || (!this.#regulator && feederKw === undefined)) {
      this.#regulator = undefined;
      if (episode.released && timeS > episode.released.untilS + 1800 && !task) state.episode = null;
      const returning = timeS < (episode.released?.untilS ?? Infinity);
      return this.#decide(
        returning ? 'release' : 'idle',
        PLAIN_RATES,
        episode.released?.windowS ?? windowS,
        totalKw,
      );
    }

    const situation: Situation = {
      otherKw: split.otherKw,
      fleetBaselineKw: fleetKw,
      debtS,
      noise: variances(state.noise),
    };
    this.#regulator?.observe(timeS, feederKw, situation);
    const regulator = (this.#regulator ??= new Regulator(settings, timeS, feederKw!, situation));
    if (episode.outage && dark) episode.endedS = timeS;
    if (episode.outage && timeS - episode.endedS < 240) regulator.prime(situation);
    else episode.outage = false;

    const limitAt = (atS: number) => (task ? taskLimitKw(task, atS, split) : reboundLimitKw(episode, split));
    const mode: Goal['mode'] =
      task?.phase === 'precool'
        ? 'precool'
        : task?.phase === 'target'
          ? 'follow'
          : task?.event.shed === 1
            ? 'off'
            : 'limit';
    if (mode === 'off') {
      episode.offSinceS ??= timeS;
      if (timeS - episode.offSinceS > 360 + settings.delayS) {
        episode.floorKw = Math.min(episode.floorKw ?? Infinity, Math.max(regulator.feederKw, 0));
      }
    } else delete episode.offSinceS;
    const rates = regulator.steer({ feederKw: limitAt, mode }, situation);
    if (task || regulator.saturation < 1) episode.pressedS = timeS;
    if (timeS - episode.pressedS > 3600) {
      state.episode = null;
      this.#regulator = undefined;
      return this.#decide('idle', PLAIN_RATES, 0, totalKw);
    }
    const limitKw = limitAt(timeS);
    const errorKw = regulator.feederKw - limitKw;
    const off = errorKw > 0.05 * fleetKw || (mode === 'follow' && errorKw < -0.05 * fleetKw);
    this.#offLimitS = off ? this.#offLimitS + stepS : 0;
    const phase = task?.phase ?? (episode.outage && dark ? 'outage' : 'recovery');
    return {
      ...this.#decide(phase, rates, windowS, totalKw),
      eventId: episode.eventId,
      limitKw,
      limitUnreachable: this.#offLimitS > 420,
    };
  }

  #decide(phase: Phase, rates: Rates, returnWindowS: number, baselineKw?: number): Decision {
    const { periodS, delayS } = this.#settings;
    return {
      command: { ...rates, returnWindowS },
      lifetimeS: Math.min(Math.ceil(Math.max(5 * periodS, 45) + delayS), MAX_LIFETIME_S),
      phase,
      eventId: undefined,
      baselineKw,
      limitKw: undefined,
      limitUnreachable: false,
    };
  }
}
