import { MAX_LIFETIME_S } from '../../shared/broadcast.js';
import { PLAIN_RATES, steers, type Rates } from '../../shared/rates.js';
import {
  baselineKw,
  doubtTrend,
  forecastBaseline,
  learnBaseline,
  startBaseline,
  type Baseline,
} from './baseline.js';
import { clamp } from './clamp.js';
import type { ControllerSettings, Decision, Observation, Phase } from './contract.js';
import { MAX_RECOVERY_S, accrueDebt, hasSettled, returnWindowS, type Episode } from './episode.js';
import type { Feeder } from './flow.js';
import { learnNoise, unknownNoise, variances, type Noise } from './noise.js';
import { reboundLimitKw, taskAt, taskLimitKw, type Task } from './plan.js';
import { Regulator } from './regulator.js';

/** All that must survive a restart, as plain JSON. The regulator relearns its own state within minutes. */
export interface ControllerSnapshot {
  version: 1;
  timeS: number | null;
  /** The last reading: when, and the share of the fleet's baseline that it showed. */
  read: { timeS: number; fleetShare: number } | null;
  baseline: Baseline | null;
  noise: Noise;
  episode: Episode | null;
}

/** Minimum on times, and the loop, have played out this long after a limit is set. */
const SETTLING_S = 360;
/** Devices that have just booted sit out their minimum off time for up to this long. */
const BOOT_S = 300;
/** The return window for homes that an earlier aggregator may have left shed. */
const INHERITED_WINDOW_S = 5400;

/** Readings in, commands out. It is pure: the field aggregator and the simulator both call it, once a period. */
export class Controller {
  readonly #settings: ControllerSettings;
  readonly #lifetimeS: number;
  readonly #state: ControllerSnapshot;
  #regulator: Regulator | undefined;
  #firstS: number | undefined;
  #releaseAsked = false;
  #offLimitS = 0;

  constructor(settings: ControllerSettings, saved?: ControllerSnapshot) {
    this.#settings = settings;
    // A device rides out four lost broadcasts in a row.
    this.#lifetimeS = Math.min(
      Math.ceil(Math.max(5 * settings.periodS, 45) + settings.delayS),
      MAX_LIFETIME_S,
    );
    this.#state = saved
      ? structuredClone(saved)
      : { version: 1, timeS: null, read: null, baseline: null, noise: unknownNoise(), episode: null };
  }

  snapshot(): ControllerSnapshot {
    return structuredClone(this.#state);
  }

  /** From the next step, lets the fleet go over a random window, until an event rules again. */
  release(): void {
    this.#releaseAsked = true;
  }

  step(seen: Observation): Decision {
    const state = this.#state;
    const { periodS, delayS } = this.#settings;
    const { timeS, feederKw, otherKw = 0, steer = true } = seen;
    const stepS = Math.max(timeS - (state.timeS ?? timeS - periodS), 0);
    const letGo = this.#releaseAsked || !steer;
    // Rates sent now act from the delay on, for a period.
    const task = letGo ? undefined : taskAt(seen.events, timeS + delayS + periodS / 2);
    this.#releaseAsked = false;
    this.#firstS ??= timeS;
    state.timeS = timeS;
    // After a long stop, the flow that the regulator pictures is gone.
    if (stepS > this.#lifetimeS) this.#regulator = undefined;

    if (feederKw !== undefined) state.baseline ??= startBaseline(this.#settings, feederKw - otherKw);
    const { baseline } = state;
    if (!baseline) return this.#leaveAlone('idle', undefined);
    forecastBaseline(baseline, this.#settings, stepS, seen.outdoorC);
    const expectedKw = baselineKw(baseline) + otherKw;

    if (state.episode)
      accrueDebt(state.episode, timeS, stepS, feederKw === undefined ? undefined : expectedKw - feederKw);
    if (task) this.#follow(task, timeS, baseline);
    if (feederKw !== undefined) this.#noteReading(timeS, feederKw, this.#feeder(seen, expectedKw), steer);
    if (state.episode && !task && hasSettled(state.episode, timeS)) state.episode = null;

    const feeder = this.#feeder(seen, expectedKw);
    const { episode } = state;
    if (episode)
      this.#decideRelease(episode, timeS, feeder, letGo || timeS - episode.ruledS > MAX_RECOVERY_S);
    const decision = this.#act(seen, task, feeder);

    learnNoise(state.noise, steers(decision.command) ? undefined : feederKw);
    if (feederKw !== undefined && this.#showsBaseline(timeS, task, feeder)) {
      const swingKw = episode ? 0.2 * feeder.fleetKw : 0;
      learnBaseline(baseline, this.#settings, periodS, feederKw - otherKw, swingKw);
    }
    return decision;
  }

  /** Splits the baseline. Other load that nobody declared shows as what no fleet could draw, or outlasts a full shed. */
  #feeder(seen: Observation, expectedKw: number): Feeder {
    const { episode } = this.#state;
    const fullKw = this.#settings.devices * this.#settings.ratedKw;
    const afterFloorKw = Math.max(expectedKw - (episode?.floorKw ?? 0), Math.min(expectedKw, 0.1 * fullKw));
    const mostKw =
      seen.otherKw === undefined ? Math.min(afterFloorKw, 0.8 * fullKw) : expectedKw - seen.otherKw;
    const fleetKw = clamp(mostKw, 0.02 * fullKw, fullKw);
    return { fullKw, fleetKw, otherKw: expectedKw - fleetKw, debtS: (episode?.debtKwS ?? 0) / fleetKw };
  }

  #follow({ event }: Task, timeS: number, baseline: Baseline): void {
    if (!this.#state.episode) doubtTrend(baseline);
    const episode = (this.#state.episode ??= { debtKwS: 0, ruledS: timeS, pressedS: timeS });
    const { id: eventId, reboundCap, reboundCapKw } = event;
    Object.assign(episode, { eventId, reboundCap, reboundCapKw, ruledS: timeS, repaidS: undefined });
    if (episode.release) episode.release.final = false;
  }

  /** An outage shows as a fleet that drops out all at once, which a fleet of some size never does by chance. */
  #noteReading(timeS: number, feederKw: number, feeder: Feeder, steer: boolean): void {
    const state = this.#state;
    const before = state.read;
    const fleetShare = (feederKw - feeder.otherKw) / feeder.fleetKw;
    state.read = { timeS, fleetShare };
    if (fleetShare > 0.05 || feeder.fleetKw < 15 * this.#settings.ratedKw) return;
    if (!state.episode && steer && before && before.fleetShare > 0.5) {
      const debtKwS = Math.min(timeS - before.timeS, 3600) * feeder.fleetKw;
      state.episode = { ...this.#settings.pickup, debtKwS, ruledS: timeS, pressedS: timeS };
    }
    // After a full shed, the fleet is dark for a good reason until the first starts show on the meter.
    const { episode } = state;
    const answerS = 2 * (this.#settings.periodS + this.#settings.delayS) + 60;
    if (episode && (episode.eventId === undefined || timeS - episode.ruledS > answerS)) episode.darkS = timeS;
  }

  #decideRelease(episode: Episode, timeS: number, feeder: Feeder, final: boolean): void {
    // A reading or two may go missing; the observer bridges those.
    const blind = timeS - (this.#state.read?.timeS ?? -Infinity) > Math.max(2.5 * this.#settings.periodS, 30);
    if (final || blind) {
      const windowS = returnWindowS(feeder, timeS - episode.pressedS < this.#lifetimeS);
      episode.release ??= { windowS, untilS: timeS + windowS, final };
      episode.release.final ||= final;
    } else if (!episode.release?.final) delete episode.release;
  }

  #act(seen: Observation, task: Task | undefined, feeder: Feeder): Decision {
    const { episode, noise, read } = this.#state;
    const { timeS, feederKw } = seen;
    if (!episode) return this.#leaveAlone('idle', feeder);
    const { release } = episode;
    if (release)
      return this.#leaveAlone(timeS < release.untilS ? 'release' : 'idle', feeder, release.windowS);

    this.#regulator?.observe(timeS, feederKw, feeder, variances(noise));
    const lastKw = feeder.otherKw + (read?.fleetShare ?? 1) * feeder.fleetKw;
    const regulator = (this.#regulator ??= new Regulator(this.#settings, timeS, lastKw, feeder));
    const limitAt = (atS: number) =>
      task ? taskLimitKw(task, atS, feeder) : reboundLimitKw(episode, feeder);
    const aim = task?.phase === 'target' ? 'follow' : task?.phase === 'precool' ? 'precool' : 'limit';

    let rates: Rates;
    if (task?.phase === 'shed' && task.event.shed === 1) {
      rates = regulator.stopAll(feeder);
      if (timeS - (episode.stoppedS ??= timeS) > SETTLING_S + this.#settings.delayS) {
        episode.floorKw = clamp(regulator.feederKw, 0, episode.floorKw ?? Infinity);
      }
    } else {
      delete episode.stoppedS;
      // Homes without power, or just booted, do not answer; that must not be taken for an empty queue.
      if (timeS - (episode.darkS ?? -Infinity) < BOOT_S) regulator.guessQueue(feeder);
      rates = regulator.steer(aim, limitAt, feeder, variances(noise));
    }
    if (regulator.pressing) episode.pressedS = timeS;
    else if (!task) episode.repaidS ??= timeS;

    const limitKw = limitAt(timeS);
    const overKw = regulator.feederKw - limitKw;
    const missed =
      (aim === 'follow' ? Math.abs(overKw) : overKw) > 0.04 * feeder.fleetKw + this.#settings.ratedKw;
    this.#offLimitS = missed ? this.#offLimitS + this.#settings.periodS : 0;
    return {
      command: { ...rates, returnWindowS: returnWindowS(feeder, regulator.pressing) },
      lifetimeS: this.#lifetimeS,
      phase: task?.phase ?? (episode.darkS === read?.timeS ? 'outage' : 'recovery'),
      eventId: episode.eventId,
      baselineKw: feeder.otherKw + feeder.fleetKw,
      limitKw,
      limitUnreachable: this.#offLimitS > SETTLING_S + this.#settings.periodS + this.#settings.delayS,
    };
  }

  /**
   * The baseline learns only from a fleet that is left alone, with one exception. A recovery that has repaid far
   * more than it owed, and still has homes waiting, shows that the baseline is too low and is starving them.
   */
  #showsBaseline(timeS: number, task: Task | undefined, feeder: Feeder): boolean {
    const { episode } = this.#state;
    if (!episode) return true;
    if (episode.release) return timeS > episode.release.untilS;
    return timeS - episode.pressedS > 300 || (!task && feeder.debtS < -900);
  }

  #leaveAlone(phase: Phase, feeder: Feeder | undefined, windowS = 0): Decision {
    this.#regulator = undefined;
    this.#offLimitS = 0;
    const justStarted = this.#state.timeS! - this.#firstS! <= this.#lifetimeS;
    return {
      command: { ...PLAIN_RATES, returnWindowS: windowS || (justStarted ? INHERITED_WINDOW_S : 0) },
      lifetimeS: this.#lifetimeS,
      phase,
      eventId: undefined,
      baselineKw: feeder && feeder.otherKw + feeder.fleetKw,
      limitKw: undefined,
      limitUnreachable: false,
    };
  }
}
