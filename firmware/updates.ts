// Hears offers, hands each to the kind of update that it is for, and tells the operator how far that is.
import type { Board, Stream } from './board.js';
import { httpRequest } from './download.js';
import type { ImageUpdate, Situation } from './image-update.js';
import { checkOffer, type Offer, type OfferRefusal, type Progress } from './offer.js';
import type { SettingsUpdate } from './settings-update.js';
import { pointOf, type Settings } from './settings.js';

/** At most one offer is checked in this time, so a flood of false ones takes a tenth of a slow chip's time. */
const OFFER_GAP_S = 5;
/** A report may be lost, so it is said again. */
const REPORT_AGAIN_S = 900;
const REPORT_TIMEOUT_S = 20;

export class Updates {
  /** What came of the last offer. */
  lastOffer: Progress | OfferRefusal | undefined;
  readonly #board: Board;
  readonly #id: string;
  readonly #images: ImageUpdate;
  readonly #changes: SettingsUpdate;
  #heardS = -Infinity;
  #changeOnTrial: Offer | undefined;
  #report: { url: string; sentS: number; stream: Stream } | undefined;

  constructor(board: Board, id: string, images: ImageUpdate, changes: SettingsUpdate) {
    this.#board = board;
    this.#id = id;
    this.#images = images;
    this.#changes = changes;
  }

  get state() {
    return this.#changes.trying ? 'trying-settings' : (this.#images.state ?? 'none');
  }

  receive(
    bytes: Uint8Array,
    { feeder, updateKey }: Settings,
    nowS: number,
    { nowMs, quiet }: Situation,
  ): void {
    if (updateKey === undefined || nowS < this.#heardS + OFFER_GAP_S) return;
    this.#heardS = nowS;
    const offer = checkOffer(bytes, this.#board, {
      id: this.#id,
      feeder,
      updateKey: pointOf(updateKey),
      nowMs,
    });
    if (typeof offer === 'string') this.lastOffer = offer;
    else this.#tell(offer, this.#consider(offer, nowS, quiet), nowS);
  }

  pump(nowS: number): void {
    this.#images.pump(nowS);
  }

  step(nowS: number, home: Situation): void {
    // A trial's end is reported here, because a device that has moved to another broker hears the offer no more.
    const ended = this.#changes.step(nowS);
    if (ended) this.#tell(this.#changeOnTrial!, ended, nowS);
    // A new image is judged by the stored settings, so it does not start while others are being tried.
    this.#images.step(nowS, { ...home, quiet: home.quiet && !this.#changes.trying });
    const report = this.#report;
    if (report && (report.stream.read() || nowS > report.sentS + REPORT_TIMEOUT_S)) report.stream.close();
  }

  #consider(offer: Offer, nowS: number, quiet: boolean): Progress {
    if (offer.image) return this.#images.consider(offer, offer.image, nowS);
    if (!offer.change) return 'failed';
    if (this.#board.slots.onTrial) return 'waiting';
    if (!this.#changes.trying) this.#changeOnTrial = offer;
    return this.#changes.consider(offer, offer.change, nowS, quiet);
  }

  #tell(offer: Offer, progress: Progress, nowS: number): void {
    this.lastOffer = progress;
    const url = `${offer.url}?device=${this.#id}&offer=${offer.startedAtMs}&progress=${progress}`;
    if (this.#report?.url === url && nowS < this.#report.sentS + REPORT_AGAIN_S) return;
    this.#report?.stream.close();
    this.#report = { url, sentS: nowS, stream: httpRequest(this.#board.network, 'HEAD', url) };
  }
}
