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
import { MAX_RECOVERY_S, accrueDebt, hasSettled, returnWindowS, type Episode } from './episode.js';
import type { Feeder } from './flow.js';
import { learnNoise, unknownNoise, variances, type Noise } from './noise.js';
import { detectOutage, mayBeBooting, watchPower, type Reading } from './outage.js';
import { reboundLimitKw, taskAt, taskLimitKw, type Task } from './plan.js';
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
    const split = () =>
      splitBaseline(this.#settings, baselineKw(baseline) + otherKw, seen.otherKw, state.episode);

    if (task) this.#follow(task, timeS, baseline);
    if (feederKw !== undefined) this.#noteReading(timeS, feederKw, split(), steer);
    if (state.episode) {
      accrueDebt(state.episode, timeS, stepS, feederKw === undefined ? undefined : state.reading?.fleetShare);
      if (!task && hasSettled(state.episode, timeS)) state.episode = null;
    }

    const feeder = split();
    const { episode } = state;
    if (episode) this.#decideRelease(episode, timeS, feeder, letGo);
    const decision = this.#act(seen, task, feeder);

    learnNoise(state.noise, steers(decision.command) ? undefined : feederKw);
    if (feederKw !== undefined && this.#showsBaseline(timeS, task, feeder)) {
      const swingKw = episode ? 0.2 * feeder.fleetKw : 0;
      learnBaseline(baseline, this.#settings, periodS, feederKw - otherKw, swingKw);
    }
    return decision;
  }

  #follow({ event }: Task, timeS: number, baseline: Baseline): void {
    if (!this.#state.episode) doubtTrend(baseline);
    const episode = (this.#state.episode ??= { debtS: 0, ruledS: timeS, pressedS: timeS });
    const { id: eventId, reboundCap, reboundCapKw } = event;
    Object.assign(episode, { eventId, reboundCap, reboundCapKw, ruledS: timeS, repaidS: undefined });
    if (episode.release) episode.release.final = false;
  }

  #noteReading(timeS: number, feederKw: number, feeder: Feeder, steer: boolean): void {
    const state = this.#state;
    const before = state.reading;
    const now = (state.reading = {
      timeS,
      feederKw,
      fleetShare: (feederKw - feeder.otherKw) / feeder.fleetKw,
    });
    if (!before || !steer) return;
    state.episode ??= detectOutage(before, now, feeder, this.#settings);
    if (state.episode) watchPower(state.episode, before, now, feeder, this.#settings);
  }

  #decideRelease(episode: Episode, timeS: number, feeder: Feeder, letGo: boolean): void {
    const final = letGo || timeS - episode.ruledS > MAX_RECOVERY_S;
    // A reading or two may go missing; the observer bridges those.
    const blind =
      timeS - (this.#state.reading?.timeS ?? -Infinity) > Math.max(2.5 * this.#settings.periodS, 30);
    if (final || blind) {
      const windowS = returnWindowS(feeder, timeS - episode.pressedS < this.#lifetimeS);
      episode.release ??= { windowS, untilS: timeS + windowS, final };
      episode.release.final ||= final;
    } else if (!episode.release?.final) delete episode.release;
  }

  #act(seen: Observation, task: Task | undefined, feeder: Feeder): Decision {
    const { episode, noise, reading } = this.#state;
    const { timeS, feederKw } = seen;
    if (!episode) return this.#leaveAlone('idle', feeder);
    const { release } = episode;
    if (release)
      return this.#leaveAlone(timeS < release.untilS ? 'release' : 'idle', feeder, release.windowS);

    this.#regulator?.observe(timeS, feederKw, feeder, variances(noise));
    const regulator = (this.#regulator ??= new Regulator(this.#settings, timeS, reading!.feederKw, feeder));
    const limitAt = (atS: number) =>
      task ? taskLimitKw(task, atS, feeder) : reboundLimitKw(episode, feeder);
    const aim = task?.phase === 'target' ? 'follow' : task?.phase === 'precool' ? 'precool' : 'limit';

    if (mayBeBooting(episode, timeS)) regulator.guessQueue(feeder);
    const shed = task?.phase === 'shed' ? task.event.shed : undefined;
    const rates =
      shed === 1 ? regulator.stopAll(feeder) : regulator.steer(aim, limitAt, feeder, variances(noise));
    const stopped = shed !== undefined && rates.onRate === 0;
    learnFloor(episode, timeS, stopped ? regulator.feederKw : undefined, feeder);
    if (regulator.pressing) episode.pressedS = timeS;
    else if (!task) episode.repaidS ??= timeS;

    const limitKw = limitAt(timeS);
    const overKw = regulator.feederKw - limitKw;
    // A shed's limit rests on the forecast of the other load too.
    const forecastKw = feeder.fleetKw + (task?.phase === 'shed' ? 3 * Math.abs(feeder.otherKw) : 0);
    const missed =
      (aim === 'follow' ? Math.abs(overKw) : overKw) > 0.04 * forecastKw + this.#settings.ratedKw;
    this.#offLimitS = missed ? this.#offLimitS + this.#settings.periodS : 0;
    return {
      command: { ...rates, returnWindowS: returnWindowS(feeder, regulator.pressing) },
      lifetimeS: this.#lifetimeS,
      phase: task?.phase ?? (episode.darkS === reading?.timeS ? 'outage' : 'recovery'),
      eventId: episode.eventId,
      baselineKw: feeder.baselineKw,
      limitKw,
      limitUnreachable: this.#offLimitS > SETTLING_S + 2 * this.#settings.periodS + this.#settings.delayS,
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
      baselineKw: feeder?.baselineKw,
      limitKw: undefined,
      limitUnreachable: false,
    };
  }
}
