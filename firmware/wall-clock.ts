import type { Random } from '../shared/thermostat.js';
import { Backoff } from './backoff.js';
import type { Endpoint, Network } from './board.js';

const RESYNC_S = 3 * 3600;
const NTP_BYTES = 48;
const NTP_TO_UNIX_S = 2_208_988_800;
const TWO_TO_32 = 0x1_0000_0000;
/** Time carried forward from a broadcast runs slow by more than any crystal's error, so it is never ahead. */
const SIGNED_PACE = 0.9998;
/** An aggregator whose clock was set back is believed again after this long without a broadcast. */
const SIGNED_KEPT_S = 6 * 3600;

/**
 * The time of day, which decides whether a broadcast is fresh. It has two sources. A time server (SNTP) is not
 * authenticated, so it can never set the clock behind what signed broadcasts have shown.
 */
export class WallClock {
  readonly #network: Network;
  readonly #server: Endpoint | undefined;
  readonly #random: Random;
  readonly #backoff: Backoff;
  readonly #uptimeS: () => number;
  #askS = 0;
  /** Unix time at power-up, by the time server. */
  #bootMs: number | undefined;
  #signedMs = 0;
  #signedS = -Infinity;

  constructor(network: Network, server: Endpoint | undefined, uptimeS: () => number, random: Random) {
    this.#network = network;
    this.#server = server;
    this.#uptimeS = uptimeS;
    this.#random = random;
    this.#backoff = new Backoff(random);
  }

  /** True when there is a time server, and it has not answered since power-up. */
  get waiting(): boolean {
    return this.#server !== undefined && this.#bootMs === undefined;
  }

  /** Unix time. With no time server, a broadcast's own `claimedMs` stands unless an earlier one contradicts it. */
  nowMs(claimedMs: number): number {
    const uptimeS = this.#uptimeS();
    const toldMs = this.#bootMs === undefined ? claimedMs : this.#bootMs + 1000 * uptimeS;
    return Math.max(toldMs, this.#atLeastMs(uptimeS));
  }

  /** Takes the time of issue of a broadcast whose signature held. */
  witness(issuedAtMs: number): void {
    const uptimeS = this.#uptimeS();
    this.#signedMs = Math.max(issuedAtMs, this.#atLeastMs(uptimeS));
    this.#signedS = uptimeS;
  }

  /** Call while the network is up. */
  step(nowS: number): void {
    if (!this.#server || nowS < this.#askS) return;
    this.#askS = nowS + this.#backoff.nextS();
    const request = new Uint8Array(NTP_BYTES);
    // Version 4, client. The server echoes the transmit time, so a random one ties its reply to this request.
    request[0] = 0x23;
    for (let i = 40; i < NTP_BYTES; i++) request[i] = 256 * this.#random();
    this.#network.ask(this.#server, request, (reply) => {
      const unixMs = timeInReply(request, reply);
      if (unixMs === undefined) return;
      this.#bootMs = unixMs - 1000 * this.#uptimeS();
      this.#askS = nowS + (1 + this.#random()) * RESYNC_S;
      this.#backoff.reset();
      this.#network.setClock(unixMs);
    });
  }

  #atLeastMs(uptimeS: number): number {
    const sinceS = uptimeS - this.#signedS;
    return sinceS < SIGNED_KEPT_S ? this.#signedMs + 1000 * SIGNED_PACE * sinceS : 0;
  }
}

/** RFC 4330, section 5. */
function timeInReply(request: Uint8Array, reply: Uint8Array): number | undefined {
  if (reply.length < NTP_BYTES) return undefined;
  const view = new DataView(reply.buffer, reply.byteOffset, NTP_BYTES);
  const flags = view.getUint8(0);
  const synchronised = flags >> 6 !== 3 && view.getUint8(1) !== 0;
  const answers = request.subarray(40).every((byte, i) => reply[24 + i] === byte);
  if ((flags & 7) !== 4 || !synchronised || !answers) return undefined;
  // Modulo 2^32, which carries it over the end of NTP's era in 2036.
  const seconds = (view.getUint32(40) - NTP_TO_UNIX_S) >>> 0;
  return 1000 * (seconds + view.getUint32(44) / TWO_TO_32);
}
