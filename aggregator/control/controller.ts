import { MAX_LIFETIME_S } from '../../shared/broadcast.js';
import { PLAIN_RATES, steers } from '../../shared/rates.js';
import type { ControllerSettings, Decision, Observation, Phase } from './contract.js';
import {
  FORGOTTEN_S,
  accrueDebt,
  enter,
  idleEpisode,
  returnWindowS,
  whyStalled,
  MAX_RECOVERY_S,
} from './episode/episode.js';
import { fadeS, learningOf, settledS, stateIsOver } from './episode/settling.js';
import { isSteered, nextState } from './episode/states.js';
import { Estimator } from './estimate/estimator.js';
import type { Feeder } from './estimate/flow.js';
import { askAt, bindsInKw, limitKw, type Ask } from './events/limits.js';
import { LimitWatch, TAKES_HOLD_S } from './review.js';
import { recall, type ControllerSnapshot, type Memory } from './snapshot.js';
import { lawRates } from './steer/law.js';
import { Steering, aimOf, isPaced } from './steer/steering.js';

export type { ControllerSnapshot };

/** A command outlives four lost broadcasts in a row, and this long at least. */
const LIFETIME = { periods: 5, leastS: 45 };
/** The meter is silent after this long. Each pause costs comfort, so a few missing readings must not cause one. */
const SILENCE = { periods: 2.5, leastS: 55 };
/** The return window for homes that an earlier aggregator may have left shed. */
const INHERITED_WINDOW_S = 5400;
/** Devices that have just booted go on joining the queue for this long. */
const BOOT_S = 600;
/** After a shed, the meter may read zero for this long, plus twice the loop's lag, before the first starts show. */
const FIRST_STARTS_S = 60;
/** Past this debt, homes may be starting at their comfort limits, so a full shed no longer has them all off. */
const ALL_OFF_DEBT_S = 1200;
/** A recovery that has repaid this much more than it owed, and still has homes waiting, has too low a baseline. */
const OVERPAID_S = 600;
/** Debt this small sits in a house's walls and hardly warms its air, so a paced recovery counts it as repaid. */
const UNFELT_DEBT_S = 600;
/** The most of its baseline that a fleet is assumed to draw while a limit in kW holds it back unseen by the meter. */
const HELD_SHARE = 0.8;

interface LastStep {
  ask: Ask;
  /** Whether the regulator's limit was one in kW. */
  inKw: boolean;
  /** Whether devices were steered by bounds on their own duty. */
  paced: boolean;
  /** Whether the regulator held homes back or pushed them. */
  regulating: boolean;
  /** Whether homes were held, by the regulator or by duty bounds that had not begun to fade. */
  holding: boolean;
}

/** Readings in, commands out. It is pure: the field aggregator and the simulator both call it, once a period. */
export class Controller {
  readonly #settings: ControllerSettings;
  readonly #lifetimeS: number;
  readonly #memory: Memory;
  readonly #estimator: Estimator;
  /** Undefined while no home is steered. */
  #active: { steering: Steering; watch: LimitWatch } | undefined;
  #last: LastStep | undefined;
  #firstS: number | undefined;
  #releaseAsked = false;

  constructor(settings: ControllerSettings, saved?: ControllerSnapshot) {
    const lifetimeS = Math.max(LIFETIME.periods * settings.periodS, LIFETIME.leastS) + settings.delayS;
    this.#settings = settings;
    this.#lifetimeS = Math.min(Math.ceil(lifetimeS), MAX_LIFETIME_S);
    this.#memory = recall(saved);
    this.#estimator = new Estimator(settings, this.#memory);
  }

  snapshot(): ControllerSnapshot {
    return structuredClone(this.#memory);
  }

  /** From the next step, lets the fleet go over a random window, until an event rules again. */
  release(): void {
    this.#releaseAsked = true;
  }

  step(seen: Observation): Decision {
    const memory = this.#memory;
    const { episode } = memory;
    const { timeS } = seen;
    const stepS = Math.max(timeS - (memory.timeS ?? timeS - this.#settings.periodS), 0);
    const letGo = this.#releaseAsked || seen.steer === false;
    this.#releaseAsked = false;
    this.#firstS ??= timeS;
    memory.timeS = timeS;
    // After a gap longer than a broadcast's lifetime, devices have stopped obeying, so the regulator's state is void.
    if (stepS > this.#lifetimeS) this.#active = this.#last = undefined;
    if (stepS > FORGOTTEN_S && episode.state !== 'outage') Object.assign(episode, idleEpisode(timeS));

    if (!this.#estimator.advance(seen, stepS)) return this.#leaveAlone(seen, false, letGo);
    const due = letGo ? undefined : askAt(seen.events, this.#actingS(timeS));
    this.#moveOn(seen, due, letGo);
    accrueDebt(episode, timeS, stepS, this.#fleetShare(seen));
    const decision = isSteered(episode.state)
      ? this.#steer(seen)
      : this.#leaveAlone(seen, due !== undefined, letGo);
    this.#estimator.learn(
      seen,
      learningOf(episode, timeS, this.#last?.paced ?? false),
      steers(decision.command),
    );
    return decision;
  }

  /** The middle of the period in which rates sent at `timeS` will act. */
  #actingS(timeS: number): number {
    return timeS + this.#settings.delayS + this.#settings.periodS / 2;
  }

  #isSilent(timeS: number): boolean {
    return (
      timeS - this.#memory.reading!.timeS > Math.max(SILENCE.periods * this.#settings.periodS, SILENCE.leastS)
    );
  }

  /** During an event, the fleet's part of the baseline stays as first estimated, so that the target does not move. */
  #feeder(): Feeder {
    const { state, debtS } = this.#memory.episode;
    return this.#estimator.feeder(debtS, state === 'event');
  }

  /** Takes the episode to the state that this step's signs call for. */
  #moveOn({ timeS, feederKw }: Observation, due: Ask | undefined, letGo: boolean): void {
    const { episode } = this.#memory;
    const { pickup, law } = this.#settings;
    const from = episode.state;
    const pressing = timeS - episode.pressedS < this.#lifetimeS;
    const last = this.#last;
    const state = nextState(from, {
      letGo,
      event: due !== undefined && due.phase !== 'cap',
      cap: due?.phase === 'cap',
      capBinds: last !== undefined && last.regulating && last.inKw,
      dead: feederKw === undefined ? from === 'outage' : this.#isDead(timeS, due),
      silent: this.#isSilent(timeS),
      repaid:
        law !== undefined ||
        (last !== undefined && !last.regulating && (!last.paced || episode.debtS <= UNFELT_DEBT_S)),
      over: stateIsOver(episode, timeS, last?.paced ?? false) && !last?.regulating,
      overdue: timeS - episode.ruledS > MAX_RECOVERY_S,
    });
    const afresh = from === 'idle' || from === 'capped' || from === 'released';
    if (afresh && state !== from && state !== 'idle') this.#estimator.beginEpisode(timeS);
    // When power returns, other load is back at once, while the fleet still sits out its minimum off time.
    if (from === 'outage' && state === 'recovery') this.#estimator.noteFleetIsOff();
    enter(episode, state, timeS, { pressing, due, pickup });
  }

  /** Whether there is an outage. A meter on the fleet alone also reads zero in a shed, and until the first starts. */
  #isDead(timeS: number, due: Ask | undefined): boolean {
    const { state, ruledS } = this.#memory.episode;
    const { periodS, delayS } = this.#settings;
    if (state === 'outage' || !this.#feeder().measured) return this.#estimator.isDead(state === 'outage');
    if (state === 'event' || (due !== undefined && due.phase !== 'cap')) return false;
    const answered = timeS - ruledS > FIRST_STARTS_S + 2 * (periodS + delayS);
    return this.#estimator.isDead(state === 'recovery' && answered);
  }

  /** The share of its baseline that the fleet draws: as metered, or as commanded where the meter cannot see it. */
  #fleetShare({ feederKw }: Observation): number | undefined {
    const last = this.#last;
    if (feederKw === undefined) return undefined;
    if (this.#memory.episode.state === 'outage') return 0;
    const feeder = this.#feeder();
    const metered = (feederKw - feeder.otherKw) / feeder.fleetKw;
    if (this.#estimator.view !== 'blind') return metered;
    if (!last?.holding) return undefined;
    const repays = aimOf(last.ask) === 'limit';
    if (last.regulating && last.inKw) return repays ? Math.min(metered, HELD_SHARE) : metered;
    // Homes with no debt use little of an allowance above their baseline.
    return repays ? last.ask.multiple : Math.min(last.ask.multiple, 1);
  }

  #steer(seen: Observation): Decision {
    const { timeS, feederKw, events } = seen;
    const { episode, reading } = this.#memory;
    const { law } = this.#settings;
    const estimator = this.#estimator;
    const { view, noise, needRatio, typicalDuty } = estimator;
    const feeder = this.#feeder();
    const settling = episode.state === 'settling';
    const rebound = law ? { reboundCap: Infinity } : episode.rebound;
    const ask = askAt(events, this.#actingS(timeS), episode.state === 'capped' ? undefined : rebound)!;
    const paced = isPaced(ask, view);
    const limitAt = (atS: number) => {
      const later = ask.phase === 'target' ? askAt(events, atS) : undefined;
      return limitKw(later && later.event === ask.event ? later : ask, feeder);
    };

    this.#active ??= { steering: new Steering(this.#settings), watch: new LimitWatch(this.#settings) };
    const steered = this.#active.steering.steer({
      ...{
        timeS,
        feederKw,
        lastKw: reading!.feederKw,
        ask,
        limitAt,
        feeder,
        view,
        noise,
        needRatio,
        typicalDuty,
      },
      booting: !law && timeS - (episode.darkS ?? -Infinity) < BOOT_S,
      progress: settling ? (timeS - episode.sinceS) / fadeS(episode, paced) : undefined,
    });
    const holding = steered.regulating || (paced && !settling);
    // Where devices go by their own duty, the regulator has only the limit in kW to hold.
    const inKw = paced ? ask.feederKw < Infinity : bindsInKw(ask, feeder);
    this.#last = { ask, inKw, paced, holding, regulating: steered.regulating };
    if (holding) episode.pressedS = timeS;
    const limitUnreachable = this.#active.watch.isUnreachable(ask, steered.feederKw, feeder, paced);
    this.#learnFromAnswer(timeS, ask, steered.feederKw, feeder, limitUnreachable);

    const calming = settling && view !== 'blind';
    const limit = limitAt(timeS);
    return {
      command: { ...steered.rates, returnWindowS: returnWindowS(episode, holding) },
      lifetimeS: this.#lifetimeS,
      phase: ask.phase === 'recovery' && (calming || law) ? 'settling' : ask.phase,
      eventId: ask.event?.id ?? episode.eventId ?? undefined,
      baselineKw: feeder.baselineKw,
      limitKw: limit < Infinity ? limit : undefined,
      limitUnreachable,
      delivery: estimator.delivery(seen, ask, feeder),
      stalled: whyStalled(
        episode,
        timeS,
        paced && !steered.regulating ? ask.multiple : (limit - feeder.otherKw) / feeder.fleetKw,
      ),
      settledS: calming ? settledS(episode, timeS) : undefined,
    };
  }

  /** Learns from the feeder's response to steering how much of its load is the fleet's. */
  #learnFromAnswer(timeS: number, ask: Ask, feederKw: number, feeder: Feeder, unreachable: boolean): void {
    const { episode } = this.#memory;
    const estimator = this.#estimator;
    const tookHold = timeS - episode.sinceS > TAKES_HOLD_S + this.#settings.delayS;
    const young = episode.debtS < ALL_OFF_DEBT_S;
    if (ask.multiple === 0 && tookHold && young) estimator.noteFleetIsOff(feederKw);
    // Late in a shed, comfort limits explain a limit that cannot be reached. Otherwise it may be load that is not ours.
    const unexplained = unreachable && !bindsInKw(ask, feeder) && (young || episode.state === 'recovery');
    const overpaid = episode.state === 'recovery' && episode.debtS < -OVERPAID_S;
    if (overpaid || (unexplained && estimator.view === 'likely')) estimator.distrust();
    if (estimator.isAway(feederKw, feeder)) episode.unsettledS = timeS;
  }

  #leaveAlone({ timeS }: Observation, wanted: boolean, letGo: boolean): Decision {
    const { state, windowS, returnedS } = this.#memory.episode;
    this.#active = this.#last = undefined;
    const feeder = this.#memory.baseline ? this.#feeder() : undefined;
    const { law } = this.#settings;
    const underLaw = law && feeder && state === 'idle' && !letGo && !this.#isSilent(timeS);
    const justStarted = timeS - this.#firstS! <= this.#lifetimeS;
    const returning = state !== 'idle' && (wanted || timeS < returnedS);
    const phase: Phase = state === 'outage' ? 'outage' : returning ? 'release' : 'idle';
    const rates = underLaw ? lawRates(law, this.#memory.reading!.feederKw, feeder) : PLAIN_RATES;
    const inheritedS = justStarted && !steers(rates) ? INHERITED_WINDOW_S : 0;
    return {
      command: { ...rates, returnWindowS: windowS || inheritedS },
      lifetimeS: this.#lifetimeS,
      phase,
      eventId: undefined,
      baselineKw: feeder?.baselineKw,
      limitKw: undefined,
      limitUnreachable: false,
    };
  }
}
