import { MAX_LIFETIME_S } from '../../shared/broadcast.js';
import { PLAIN_RATES, steers } from '../../shared/rates.js';
import {
  baselineKw,
  doubtTrend,
  forecastBaseline,
  learnBaseline,
  startBaseline,
  type Baseline,
} from './baseline.js';
import type { ControllerSettings, Decision, Observation, Phase } from './contract.js';
import {
  MAX_RECOVERY_S,
  accrueDebt,
  followTask,
  hasSettled,
  openEpisode,
  returnWindowS,
  type Episode,
} from './episode.js';
import type { Feeder } from './flow.js';
import { learnNoise, unknownNoise, variances, type Noise } from './noise.js';
import { mayBeBooting, watchPower, type Reading } from './outage.js';
import { reboundLimitKw, standingCapKw, taskAt, taskLimitKw, type Task } from './plan.js';
import { Regulator } from './regulator.js';
import { SETTLING_S, learnFloor, splitBaseline } from './split.js';

/** All that must survive a restart, as plain JSON. The regulator relearns its own state within minutes. */
export interface ControllerSnapshot {
  version: 1;
  timeS: number | null;
  reading: Reading | null;
  baseline: Baseline | null;
  noise: Noise;
  episode: Episode | null;
}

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
      : { version: 1, timeS: null, reading: null, baseline: null, noise: unknownNoise(), episode: null };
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
    const settings = this.#settings;
    const { timeS, feederKw, otherKw = 0, steer = true } = seen;
    const stepS = Math.max(timeS - (state.timeS ?? timeS - settings.periodS), 0);
    const letGo = this.#releaseAsked || !steer;
    const task = letGo ? undefined : taskAt(seen.events, this.#actingS(timeS));
    this.#releaseAsked = false;
    this.#firstS ??= timeS;
    state.timeS = timeS;
    // After a long stop, the flow that the regulator pictures is gone.
    if (stepS > this.#lifetimeS) this.#regulator = undefined;

    if (feederKw !== undefined) state.baseline ??= startBaseline(settings, feederKw - otherKw);
    const { baseline } = state;
    if (!baseline) return this.#leaveAlone('idle', undefined);
    forecastBaseline(baseline, settings, stepS, seen.outdoorC);
    if (task && !state.episode) doubtTrend(baseline);
    const split = () => splitBaseline(settings, baselineKw(baseline) + otherKw, seen.otherKw, state.episode);

    this.#keepBooks(seen, task, split(), stepS);
    const feeder = split();
    const { episode } = state;
    if (episode) this.#decideRelease(episode, timeS, feeder, letGo);
    const decision = this.#act(seen, task, feeder);

    learnNoise(state.noise, steers(decision.command) ? undefined : feederKw);
    if (feederKw !== undefined && this.#showsBaseline(timeS, task, feeder)) {
      const swingKw = episode ? 0.2 * feeder.fleetKw : 0;
      learnBaseline(baseline, settings, settings.periodS, feederKw - otherKw, swingKw);
    }
    return decision;
  }

  /** Rates sent now act from the delay on, for a period. */
  #actingS(timeS: number): number {
    return timeS + this.#settings.delayS + this.#settings.periodS / 2;
  }

  /** Opens, updates and closes the episode. */
  #keepBooks(
    { timeS, feederKw, steer }: Observation,
    task: Task | undefined,
    feeder: Feeder,
    stepS: number,
  ): void {
    const state = this.#state;
    if (task) followTask((state.episode ??= openEpisode(timeS)), task, timeS);
    if (feederKw !== undefined) {
      const reading = { timeS, feederKw };
      if (state.reading && steer !== false && (!task || task.phase === 'cap')) {
        state.episode = watchPower(state.episode, state.reading, reading, feeder, this.#settings);
      }
      state.reading = reading;
    }
    if (!state.episode) return;
    const fleetShare = feederKw === undefined ? undefined : (feederKw - feeder.otherKw) / feeder.fleetKw;
    accrueDebt(state.episode, timeS, stepS, fleetShare);
    if (!task && hasSettled(state.episode, timeS)) state.episode = null;
  }

  #feederIsDead(episode: Episode): boolean {
    return episode.deadS === this.#state.reading!.timeS;
  }

  #decideRelease(episode: Episode, timeS: number, feeder: Feeder, letGo: boolean): void {
    const final = letGo || timeS - episode.ruledS > MAX_RECOVERY_S;
    // The observer bridges a few missing readings. Each release costs comfort, so a flapping meter must not cause one.
    const blind = timeS - this.#state.reading!.timeS > Math.max(2.5 * this.#settings.periodS, 55);
    if (final || blind || this.#feederIsDead(episode)) {
      const windowS = returnWindowS(feeder, timeS - episode.pressedS < this.#lifetimeS);
      episode.release ??= { windowS, untilS: timeS + windowS, final };
      episode.release.final ||= final;
    } else if (!episode.release?.final) delete episode.release;
  }

  #act(seen: Observation, task: Task | undefined, feeder: Feeder): Decision {
    const { episode } = this.#state;
    if (!episode) return this.#leaveAlone('idle', feeder);
    if (!episode.release) return this.#steer(seen, task, episode, feeder);
    const { untilS, windowS, final } = episode.release;
    const returning = task !== undefined || seen.timeS < untilS;
    const phase = this.#feederIsDead(episode) && !final ? 'outage' : returning ? 'release' : 'idle';
    return this.#leaveAlone(phase, feeder, windowS);
  }

  #steer(
    { timeS, feederKw, events }: Observation,
    task: Task | undefined,
    episode: Episode,
    feeder: Feeder,
  ): Decision {
    const { periodS, delayS, ratedKw } = this.#settings;
    const noise = variances(this.#state.noise);
    this.#regulator?.observe(timeS, feederKw, feeder, noise);
    const regulator = (this.#regulator ??= new Regulator(
      this.#settings,
      timeS,
      this.#state.reading!.feederKw,
      feeder,
    ));

    const aim = task?.phase === 'target' ? 'follow' : task?.phase === 'precool' ? 'precool' : 'limit';
    const recovering = !task || (task.phase === 'cap' && episode.owedS !== undefined);
    const ceilingKw = Math.min(
      recovering ? reboundLimitKw(episode, feeder) : Infinity,
      aim === 'follow' ? Infinity : standingCapKw(events, this.#actingS(timeS)),
    );
    const limitAt = (atS: number) => Math.min(task ? taskLimitKw(task, atS, feeder) : Infinity, ceilingKw);

    if (mayBeBooting(episode, timeS)) regulator.guessQueue(feeder);
    const shed = task?.phase === 'shed' ? task.event.shed : undefined;
    const rates = shed === 1 ? regulator.stopAll(feeder) : regulator.steer(aim, limitAt, feeder, noise);
    const stopped = shed !== undefined && rates.onRate === 0;
    learnFloor(episode, timeS, stopped ? regulator.feederKw : undefined, feeder);
    if (regulator.pressing) episode.pressedS = timeS;
    else if (!task) episode.repaidS ??= timeS;

    const limitKw = limitAt(timeS);
    const overKw = regulator.feederKw - limitKw;
    // A shed's limit rests on the forecast of the other load too.
    const toleranceKw =
      0.04 * feeder.fleetKw + (shed === undefined ? 0 : 0.12 * Math.abs(feeder.otherKw)) + ratedKw;
    const missed = (aim === 'follow' ? Math.abs(overKw) : overKw) > toleranceKw;
    this.#offLimitS = missed ? this.#offLimitS + periodS : 0;
    return {
      command: { ...rates, returnWindowS: returnWindowS(feeder, regulator.pressing) },
      lifetimeS: this.#lifetimeS,
      phase: task?.phase ?? 'recovery',
      eventId: episode.eventId,
      baselineKw: feeder.baselineKw,
      limitKw,
      limitUnreachable: this.#offLimitS > SETTLING_S + 2 * periodS + delayS,
    };
  }

  /**
   * The baseline learns only from a fleet that is left alone, with one exception. A recovery that has repaid far
   * more than it owed, and still has homes waiting, shows that the baseline is too low and is starving them.
   */
  #showsBaseline(timeS: number, task: Task | undefined, feeder: Feeder): boolean {
    const { episode } = this.#state;
    if (!episode) return true;
    if (episode.release)
      return timeS > episode.release.untilS && (episode.release.final || !this.#feederIsDead(episode));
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
      baselineKw: feeder?.baselineKw,
      limitKw: undefined,
      limitUnreachable: false,
    };
  }
}
