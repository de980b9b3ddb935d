// The fast engine. It gives what stepping every home every second gives, but works only on homes that might switch.
import { stepThermostat, type Random } from '../../shared/thermostat.js';
import { Alarms, NOT_DUE } from './alarms.js';
import { UNSTEERED, type CommandBook } from './command-book.js';
import { QUARTER_S, type Quarter } from './days.js';
import { stepAndTally } from './discomfort.js';
import { BLOCK_HOMES, excessK, type Home } from './homes.js';
import { readingC } from './house.js';
import { live } from './household.js';
import { emptyTally } from './metrics.js';
import type { Thermometer } from './outdoors.js';
import { PackedHomes, scratchHome } from './packed-homes.js';
import { planSleep, type Sleep } from './zones.js';

// Scratch space, which all of a thread's blocks share, so that the inner loops allocate nothing.
const home = scratchHome();
/** The home that `load` unpacks. It has two names because an exported constant is slower to read. */
export const unpacked = home;
const restless = new Uint16Array(BLOCK_HOMES);
const sleep: Sleep = { zones: 0, freeS: 0, edgeS: 0, wakeS: 0 };

/** Power is summed in whole watts, which is exact, so the order of the sum does not matter. */
export const watts = (kw: number) => Math.round(1000 * kw);

/** What all of a thread's homes share. Only a mixed feeder has quarters. */
export interface Surroundings {
  outdoors: Thermometer;
  book: CommandBook;
  quarterAt: ((timeS: number) => Quarter) | undefined;
}

/** Homes that sleep until they might switch, as `planSleep` lays out and `Alarms` keeps track of. */
export class Sleepers {
  readonly alarms: Alarms;
  powerW = 0;
  tally = emptyTally(0);
  readonly #size: number;
  readonly #homes: PackedHomes;
  readonly #book: CommandBook;
  readonly #outdoors: Thermometer;
  readonly #quarterAt: Surroundings['quarterAt'];

  constructor(size: number, { outdoors, book, quarterAt }: Surroundings) {
    this.alarms = new Alarms(size, book);
    this.#size = size;
    this.#homes = new PackedHomes(size, quarterAt !== undefined);
    this.#book = book;
    this.#outdoors = outdoors;
    this.#quarterAt = quarterAt;
  }

  /** Begins a run, with the homes as they are at time 0. */
  start(homes: readonly Home[], random: Random): void {
    this.alarms.random = random;
    this.powerW = 0;
    this.tally = emptyTally(0);
    this.alarms.giveAll(UNSTEERED);
    this.alarms.wakeAll();
    homes.forEach((drawn, i) => {
      this.#homes.add(i, drawn, home);
      this.alarms.wind(i);
      if (drawn.state.on) this.powerW += watts(Math.fround(drawn.ratedKw));
    });
  }

  /** Runs the seconds after `fromS` up to `toS`, and adds each switch at second t to `changesW[t - fromS]`. */
  advance(fromS: number, toS: number, changesW: Float64Array): void {
    if (toS === fromS) return;
    const count = this.alarms.findRestless(fromS, toS, restless);
    this.#homes.prefetch(restless, count);
    for (let k = 0; k < count; k++) {
      const i = restless[k]!;
      const dueS = this.alarms.run(i, fromS, toS);
      if (dueS !== NOT_DUE) this.#visit(i, dueS, fromS, toS, changesW);
    }
  }

  /** Asks the rule at each of a home's alarms, from `nowS` up to `toS`. */
  #visit(i: number, nowS: number, fromS: number, toS: number, changesW: Float64Array): void {
    const { alarms } = this;
    const { house, settings, state } = home;
    this.load(i);
    while (nowS !== NOT_DUE) {
      this.#catchUp(nowS);
      if (this.#quarterAt && nowS % QUARTER_S === 0) this.#live(i, this.#quarterAt(nowS));
      if (stepThermostat(settings, state, readingC(house), nowS, 1, alarms.thinnedRandom)) {
        const changeW = state.on ? watts(home.ratedKw) : -watts(home.ratedKw);
        changesW[nowS - fromS]! += changeW;
        this.powerW += changeW;
        if (state.on) this.tally.starts++;
      }
      if (state.command === undefined && alarms.slotOf(i) !== UNSTEERED) alarms.give(i, UNSTEERED);
      planSleep(home, nowS, this.#outdoors, this.#book, alarms.slotOf(i), sleep);
      nowS = alarms.sleep(i, sleep, nowS, toS);
    }
    this.#homes.save(i, home);
  }

  #live(i: number, quarter: Quarter): void {
    this.#homes.loadHousehold(i, home);
    live(home, home.household, quarter, this.alarms.random);
    this.#homes.saveQuarter(i, home);
    // A setpoint that has just dropped leaves the room at its furthest above the band.
    this.tally.worstK = Math.max(this.tally.worstK, excessK(home));
  }

  /** Brings each home up to `nowS`, and keeps what `update` then does to it. */
  updateEach(nowS: number, update: (i: number) => void): void {
    for (let i = 0; i < this.#size; i++) {
      this.load(i);
      this.#catchUp(nowS);
      update(i);
      this.save(i);
    }
  }

  load(i: number): void {
    this.#homes.load(i, home);
    home.state.command = this.#book.commands[this.alarms.slotOf(i)];
    home.state.commandExpiresS = this.#book.expiresS[this.alarms.slotOf(i)]!;
  }

  save(i: number): void {
    this.#homes.save(i, home);
  }

  #catchUp(nowS: number): void {
    const { house, settings, state, atS } = home;
    const highC = settings.setpointC + settings.bandK / 2;
    const outdoorC = this.#outdoors.readC(atS);
    // A home wakes at each bend in the weather, so one exact step will do.
    stepAndTally(house, state.on, outdoorC, nowS - atS, this.#outdoors.slopeKPerS, highC, this.tally);
    home.atS = nowS;
  }
}
