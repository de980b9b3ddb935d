// New firmware: fetched, started at a harmless moment, and kept only if it works.
import type { Random } from '../shared/thermostat.js';
import type { Board } from './board.js';
import { Download } from './download.js';
import type { Memory } from './memory.js';
import type { Offer, OfferedImage, Progress } from './offer.js';

/** What an update needs to know of the home. */
export interface Situation {
  /** Unix time, or 0 when it is unknown. It is always known while `working`. */
  readonly nowMs: number;
  /** The device has a temperature, and holds a valid broadcast. */
  readonly working: boolean;
  readonly sensorFailed: boolean;
  /** No event is on, and no return from one. */
  readonly quiet: boolean;
  /** The relays are open and the room is cool, so that the minimum off time after a restart costs nothing. */
  readonly idle: boolean;
  /** Opening the relay now would not cut its minimum on time short. */
  readonly mayStop: boolean;
}

/**
 * How long a new image has to prove itself: enough to join Wi-Fi, reach the broker, outlast the guard against replays
 * and wait out the longest period between broadcasts.
 */
const TRIAL_S = 1200;
/** An offer comes about once a minute. One that has stopped coming has been withdrawn. */
const WITHDRAWN_AFTER_S = 300;
/** Each download wears the flash. */
const MAX_DOWNLOADS = 5;
const RETRY_AFTER_S = 120;

interface Job {
  /** The latest repeat of the offer. */
  offer: Offer;
  readonly image: OfferedImage;
  heardS: number;
  dueS: number;
  failures: number;
  download?: Download;
}

export class ImageUpdate {
  readonly #board: Board;
  readonly #memory: Memory;
  readonly #random: Random;
  readonly #restart: () => void;
  #job: Job | undefined;

  constructor(board: Board, memory: Memory, random: Random, restart: () => void) {
    this.#board = board;
    this.#memory = memory;
    this.#random = random;
    this.#restart = restart;
  }

  get state(): 'on-trial' | 'downloading' | 'downloaded' | undefined {
    if (this.#board.slots.onTrial) return 'on-trial';
    const state = this.#job?.download?.state;
    return state && (state === 'whole' ? 'downloaded' : 'downloading');
  }

  consider(offer: Offer, image: OfferedImage, nowS: number): Progress {
    const { slots } = this.#board;
    if (slots.onTrial) return 'waiting';
    if (image.version === slots.version) return 'done';
    if (!(image.version > slots.version && image.bytes <= slots.spareBytes)) return 'failed';
    if (offer.startedAtMs <= (this.#memory.value.imageTriedMs ?? 0)) return 'went-back';
    if (offer.startedAtMs > (this.#job?.offer.startedAtMs ?? 0)) {
      this.#job?.download?.abandon();
      this.#job = { offer, image, heardS: nowS, dueS: nowS + this.#random() * image.spreadS, failures: 0 };
    }
    const job = this.#job;
    if (job?.offer.startedAtMs !== offer.startedAtMs) return 'waiting';
    job.offer = offer;
    job.heardS = nowS;
    return job.failures < MAX_DOWNLOADS ? 'waiting' : 'failed';
  }

  /** Called at every tick, as a download is read in small pieces. */
  pump(nowS: number): void {
    const job = this.#job;
    if (job?.download) this.#attempt(job, nowS, () => job.download?.step(nowS));
  }

  step(nowS: number, home: Situation): void {
    if (this.#board.slots.onTrial) this.#judge(nowS, home);
    else if (this.#job) this.#advance(this.#job, nowS, home);
  }

  #advance(job: Job, nowS: number, home: Situation): void {
    // An offer that was heard before the time was known may turn out to be a recording.
    if (nowS > job.heardS + WITHDRAWN_AFTER_S || home.nowMs >= job.offer.expiresAtMs) {
      job.download?.abandon();
      this.#job = undefined;
    } else if (!home.quiet || !home.working) {
      // The wait begins again, or the end of an event would restart the whole fleet together.
      job.dueS = nowS + this.#random() * job.image.spreadS;
    } else if (nowS >= job.dueS && job.failures < MAX_DOWNLOADS) {
      this.#attempt(job, nowS, () => {
        job.download ??= new Download(this.#board, job.offer.url, job.image, nowS);
        if (job.download.state === 'whole' && home.idle) this.#start(job.offer, job.download);
      });
    }
  }

  /** The bootloader gives a new image one start. Any restart before `keep` brings the old one back. */
  #judge(nowS: number, home: Situation): void {
    if (home.working) this.#board.slots.keep();
    else if ((home.sensorFailed || nowS > TRIAL_S) && home.mayStop) this.#restart();
  }

  #start(offer: Offer, download: Download): void {
    const { value } = this.#memory;
    const triedMs = value.imageTriedMs;
    try {
      // Saved before the image is selected, or one that fails would be tried for ever.
      value.imageTriedMs = offer.startedAtMs;
      if (!this.#memory.save()) throw new Error('the flash failed');
      download.select();
    } catch (error) {
      value.imageTriedMs = triedMs;
      throw error;
    }
    this.#restart();
  }

  /** A fault in an update is no reason to stop cooling. */
  #attempt(job: Job, nowS: number, action: () => void): void {
    try {
      action();
      if (job.download?.state !== 'failed') return;
    } catch {
      job.download?.abandon();
    }
    job.download = undefined;
    job.dueS = nowS + ++job.failures * (1 + this.#random()) * RETRY_AFTER_S;
  }
}
