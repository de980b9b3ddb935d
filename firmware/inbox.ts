// The shared receiver's checks, with what a device adds: a budget for verifying, and a memory across restarts.
import { decodeBroadcast, keyIdOf, type Broadcast } from '../shared/broadcast.js';
import { steers } from '../shared/rates.js';
import { Receiver, type Reception, type Refusal } from '../shared/receiver.js';
import type { Board } from './board.js';
import { hex } from './frame.js';
import type { Floor, Memory } from './memory.js';
import { pointOf, type Settings } from './settings.js';
import type { WallClock } from './wall-clock.js';

type DeviceRefusal = Refusal | 'no-time' | 'busy' | 'flash-failed';

/** Verifying may take `VERIFY_SHARE` of the time, in bursts of at most `VERIFY_BURST_S` plus one signature. */
const VERIFY_SHARE = 0.25;
const VERIFY_BURST_S = 0.5;
/** What a check costs even when the ticks are too coarse to show it. */
const MIN_VERIFY_S = 0.002;
/** The floor is a broadcast noted in flash. After a restart it also rules out steering issued this long after it. */
const FLOOR_COVERS_MS = 300_000;
/** Plain broadcasts raise the floor this often, so that events which the device missed cannot be replayed to it. */
const FLOOR_RENEWED_MS = 3600_000;

export class Inbox {
  keyId = '';
  accepted = 0;
  readonly refused: Partial<Record<DeviceRefusal, number>> = {};
  /** How long the last signature took. */
  verifyMs = 0;

  readonly #board: Board;
  readonly #memory: Memory;
  readonly #clock: WallClock;
  readonly #uptimeS: () => number;
  #publicKey = '';
  #source = '';
  #floorAtStart: Floor | undefined;
  #receiver!: Receiver;
  /** The uptime at which verifying so far will be back within its share of the time. */
  #paidUpS = 0;

  constructor(board: Board, settings: Settings, memory: Memory, clock: WallClock, uptimeS: () => number) {
    this.#board = board;
    this.#memory = memory;
    this.#clock = clock;
    this.#uptimeS = uptimeS;
    this.use(settings);
  }

  /** A new key gets a new receiver, whose sequence starts from the floor in flash, as after a restart. */
  use(settings: Settings): void {
    if (settings.publicKey === this.#publicKey) return;
    const { feeder } = settings;
    const publicKey = pointOf((this.#publicKey = settings.publicKey));
    this.keyId = hex(keyIdOf(publicKey), 8);
    this.#source = `${feeder}/${this.keyId}`;
    this.#floorAtStart = this.#floor();
    this.#receiver = new Receiver({
      feeder,
      publicKey,
      lastSequence: this.#floorAtStart?.sequence ?? -1,
      verify: (body, signature) => this.#timed(() => this.#board.verify(publicKey, body, signature)),
    });
  }

  get sequence(): number {
    return this.#receiver.lastSequence;
  }

  /** Gives a broadcast that may be obeyed; any other is counted by its cause. */
  receive(bytes: Uint8Array): Extract<Reception, { accepted: true }> | undefined {
    const outcome = this.#judge(bytes);
    if (typeof outcome !== 'string') {
      this.accepted++;
      return outcome;
    }
    this.refused[outcome] = (this.refused[outcome] ?? 0) + 1;
    return undefined;
  }

  #judge(bytes: Uint8Array): Extract<Reception, { accepted: true }> | DeviceRefusal {
    if (this.#clock.waiting) return 'no-time';
    if (this.#paidUpS - this.#uptimeS() > VERIFY_BURST_S / VERIFY_SHARE) return 'busy';
    const claim = decodeBroadcast(bytes);
    // The device may have obeyed this broadcast before it restarted, without noting it in flash.
    if (claim && steers(claim) && covers(this.#floorAtStart, claim, FLOOR_COVERS_MS)) return 'replayed';
    const reception = this.#receiver.receive(bytes, this.#clock.nowMs(claim?.issuedAtMs ?? 0));
    if (!reception.accepted) return reception.refusal;
    this.#clock.witness(reception.broadcast.issuedAtMs);
    return this.#raiseFloor(reception.broadcast) || !steers(reception.broadcast) ? reception : 'flash-failed';
  }

  #floor(): Floor | undefined {
    const { floor } = this.#memory.value;
    return floor?.source === this.#source ? floor : undefined;
  }

  /** Returns whether the flash now rules out a replay of this broadcast after a restart. */
  #raiseFloor(broadcast: Broadcast): boolean {
    const remembered = this.#memory.value;
    const { floor } = remembered;
    if (covers(this.#floor(), broadcast, steers(broadcast) ? FLOOR_COVERS_MS : FLOOR_RENEWED_MS)) return true;
    remembered.floor = {
      source: this.#source,
      sequence: broadcast.sequence,
      issuedAtMs: broadcast.issuedAtMs,
    };
    if (this.#memory.save()) return true;
    remembered.floor = floor;
    return false;
  }

  #timed(verify: () => boolean): boolean {
    const startS = this.#uptimeS();
    try {
      return verify();
    } catch {
      return false;
    } finally {
      const tookS = this.#uptimeS() - startS;
      this.verifyMs = Math.round(1000 * tookS);
      this.#paidUpS = Math.max(this.#paidUpS, startS) + Math.max(tookS, MIN_VERIFY_S) / VERIFY_SHARE;
    }
  }
}

function covers(floor: Floor | undefined, { issuedAtMs }: Broadcast, spanMs: number): boolean {
  return floor !== undefined && issuedAtMs >= floor.issuedAtMs && issuedAtMs < floor.issuedAtMs + spanMs;
}
