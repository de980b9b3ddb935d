// One line of printable ASCII that holds a JSON value and its checksum: `LM 1a2b3c4d {...}`.
// The serial protocol and the flash both use it, as both can lose bytes.
// Strings are walked with for...of: on the chip, XS finds `text[i]` by counting from the start.

export const BAUD = 115_200;
export const MAX_FRAME_CHARS = 4608;

const MARK = 'LM ';
const JSON_AT = MARK.length + 9;
/** Parsing takes native stack for each level and heap for each item, and a device has little of either. */
const MAX_DEPTH = 6;
const MAX_ITEMS = 200;

export function encodeFrame(value: object): string {
  const json = JSON.stringify(value).replace(/[^ -~]/g, (char) => `\\u${hex(char.charCodeAt(0), 4)}`);
  return `${MARK}${hex(crc32(json), 8)} ${json}`;
}

/** Gives undefined for anything but a whole, undamaged frame that holds an object. */
export function decodeFrame(frame: string): Record<string, unknown> | undefined {
  if (frame.length > MAX_FRAME_CHARS || !frame.startsWith(MARK) || frame[JSON_AT] !== '{') return undefined;
  const json = frame.slice(JSON_AT);
  if (!frame.startsWith(`${hex(crc32(json), 8)} `, MARK.length) || !isSmall(json)) return undefined;
  try {
    return JSON.parse(json) as Record<string, unknown>;
  } catch {
    return undefined;
  }
}

/** Finds the frames in a stream that also carries boot messages and noise, in bounded memory. */
export class FrameReader {
  #line = '';

  push(text: string): Record<string, unknown>[] {
    const frames = [];
    let start = 0;
    for (let end; (end = text.indexOf('\n', start)) >= 0; start = end + 1) {
      const frame = decodeFrame((this.#line + text.slice(start, end)).trimEnd());
      if (frame) frames.push(frame);
      this.#line = '';
    }
    this.#line += text.slice(start, start + MAX_FRAME_CHARS + 1 - this.#line.length);
    return frames;
  }
}

/** A frame as it goes on the wire. The first newline ends whatever noise came before. */
export function frameLine(value: object): string {
  return `\n${encodeFrame(value)}\n`;
}

/** Text and bytes, one character a byte. */
export function textOf(bytes: Uint8Array): string {
  let text = '';
  // In pieces, because each argument takes a slot of the device's small stack.
  for (let at = 0; at < bytes.length; at += 64) text += String.fromCharCode(...bytes.subarray(at, at + 64));
  return text;
}

export function bytesOf(text: string): Uint8Array {
  const bytes = new Uint8Array(text.length);
  let at = 0;
  for (const char of text) bytes[at++] = char.charCodeAt(0);
  return bytes;
}

export function hex(value: number, digits: number): string {
  return value.toString(16).padStart(digits, '0');
}

/** The CRC-32 of zip and Ethernet. XS keeps a frozen table in flash, not in the heap. */
const CRC_TABLE = Object.freeze(
  Array.from({ length: 256 }, (_, crc) => {
    for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (0xedb88320 & -(crc & 1));
    return crc;
  }),
);

function crc32(text: string): number {
  let crc = -1;
  for (const char of text) crc = (crc >>> 8) ^ CRC_TABLE[(crc ^ char.charCodeAt(0)) & 0xff]!;
  return ~crc >>> 0;
}

function isSmall(json: string): boolean {
  let depth = 0;
  let items = 0;
  let quoted = false;
  let escaped = false;
  for (const char of json) {
    if (escaped) escaped = false;
    else if (char === '\\') escaped = true;
    else if (char === '"') quoted = !quoted;
    else if (quoted) continue;
    else if (char === '}' || char === ']') depth--;
    else if ((char === '{' || char === '[') && ++depth > MAX_DEPTH) return false;
    else if (char === ',' && ++items > MAX_ITEMS) return false;
  }
  return true;
}
