// An image on its way from a web server into the spare slot.
import type { Board, Digest, Network, SlotWriter, Stream } from './board.js';
import { hex } from './frame.js';
import type { OfferedImage } from './offer.js';
import { webAddressOf } from './settings.js';

const SILENCE_S = 60;
/** A very slow server must not keep a download open for ever. */
const LONGEST_S = 3600;
const MAX_HEADER_BYTES = 8192;
/** One sector of flash, whose erasing holds up the program. */
const BYTES_PER_STEP = 4096;
const LINE_FEED = 10;
const RETURN = 13;

/** Uses HTTP/1.0, so the answer is never chunked. The SDK's HTTP client would buffer a header of any length. */
export function httpRequest(network: Network, method: 'GET' | 'HEAD', url: string): Stream {
  const { host, port, path } = webAddressOf(url)!;
  return network.request({ host, port }, `${method} ${path} HTTP/1.0\r\nHost: ${host}:${port}\r\n\r\n`);
}

/** Checks the image by the length and hash in the signed offer, and ignores the server's headers. */
export class Download {
  state: 'running' | 'whole' | 'failed' = 'running';
  readonly #image: OfferedImage;
  readonly #stream: Stream;
  readonly #digest: Digest;
  readonly #writer: SlotWriter;
  readonly #endS: number;
  #heardS: number;
  #headerBytes = 0;
  /** Two in a row end the header. */
  #lineEnds = 0;
  #bytes = 0;

  constructor(board: Board, url: string, image: OfferedImage, nowS: number) {
    this.#image = image;
    this.#digest = board.sha256();
    this.#stream = httpRequest(board.network, 'GET', url);
    try {
      this.#writer = board.slots.open();
    } catch (error) {
      this.#stream.close();
      throw error;
    }
    this.#heardS = nowS;
    this.#endS = nowS + LONGEST_S;
  }

  step(nowS: number): void {
    for (
      let budget = BYTES_PER_STEP, piece;
      budget > 0 && (piece = this.#stream.read());
      budget -= piece.length
    ) {
      this.#heardS = nowS;
      this.#take(this.#pastHeader(piece));
    }
    const over = this.#stream.ended || nowS > Math.min(this.#heardS + SILENCE_S, this.#endS);
    if (over && this.state === 'running') this.abandon();
  }

  /** Makes a whole image the next to start. */
  select(): void {
    this.#writer.select();
  }

  abandon(): void {
    if (this.state === 'failed') return;
    this.state = 'failed';
    this.#stream.close();
    this.#writer.close();
  }

  #pastHeader(piece: Uint8Array): Uint8Array {
    let at = 0;
    for (; this.#lineEnds < 2 && at < piece.length; at++) {
      if (piece[at] !== RETURN) this.#lineEnds = piece[at] === LINE_FEED ? this.#lineEnds + 1 : 0;
    }
    this.#headerBytes += at;
    return piece.subarray(at);
  }

  #take(body: Uint8Array): void {
    this.#bytes += body.length;
    if (this.#bytes > this.#image.bytes || this.#headerBytes > MAX_HEADER_BYTES) this.abandon();
    else if (body.length > 0) {
      this.#digest.write(body);
      this.#writer.write(body);
      if (this.#bytes === this.#image.bytes) this.#finish();
    }
  }

  #finish(): void {
    this.#stream.close();
    const sha256 = this.#digest.close().reduce((text, byte) => text + hex(byte, 2), '');
    if (sha256 === this.#image.sha256) this.state = 'whole';
    else this.abandon();
  }
}
