import type { Register, WordOrder } from './layout.js';

export type ReadWords = (table: Register['table'], address: number, count: number) => Promise<number[]>;

interface Codec {
  words: number;
  read(bytes: Buffer): number;
  write(bytes: Buffer, value: number): unknown;
}

const CODECS: Record<Register['type'], Codec> = {
  float32: { words: 2, read: (b) => b.readFloatBE(), write: (b, value) => b.writeFloatBE(value) },
  float64: { words: 4, read: (b) => b.readDoubleBE(), write: (b, value) => b.writeDoubleBE(value) },
  int16: { words: 1, read: (b) => b.readInt16BE(), write: (b, value) => b.writeInt16BE(value) },
  uint16: { words: 1, read: (b) => b.readUInt16BE(), write: (b, value) => b.writeUInt16BE(value) },
  int32: { words: 2, read: (b) => b.readInt32BE(), write: (b, value) => b.writeInt32BE(value) },
  uint32: { words: 2, read: (b) => b.readUInt32BE(), write: (b, value) => b.writeUInt32BE(value) },
  int64: {
    words: 4,
    read: (b) => Number(b.readBigInt64BE()),
    write: (b, value) => b.writeBigInt64BE(BigInt(value)),
  },
};

/** Meters say "not available" or "overflow" with the end of an integer's range, some in the high word alone. */
const NO_VALUE = { signed: /^(7fff|8000(0000)*$)/, unsigned: /^f+$/ };

/** No meter resolves this little. Halves of two neighbouring floats often make such a number. */
const SMALLEST_FLOAT = 1e-9;

/** The meter's own word that it has no value, which is no sign of a wrong setting. */
export class NoValue extends Error {}

function inOrder(words: readonly number[], order: WordOrder): readonly number[] {
  return order === 'low-first' ? words.toReversed() : words;
}

/** The register's scaled value. Throws when the words are no measurement. */
export function decodeRegister(register: Register, words: readonly number[], order: WordOrder): number {
  const { type, address, scale = 1 } = register;
  const hex = (list: readonly number[]) => list.map((word) => word.toString(16).padStart(4, '0'));
  const digits = hex(inOrder(words, order)).join('');
  const value = CODECS[type].read(Buffer.from(digits, 'hex'));
  const holds = `register ${address} holds ${hex(words).join(' ').toUpperCase()}`;

  const isFloat = type.startsWith('float');
  const absent = isFloat
    ? !Number.isFinite(value)
    : NO_VALUE[type.startsWith('u') ? 'unsigned' : 'signed'].test(digits);
  // A NaN may also come from a wrong address or word order, so only an integer's code counts as NoValue.
  if (absent) throw new (isFloat ? Error : NoValue)(`${holds}, which means "no value"`);
  if (value !== 0 && Math.abs(value) < SMALLEST_FLOAT) {
    throw new Error(`${holds}, or ${value.toPrecision(2)}, which is no measurement`);
  }
  return value * scale;
}

/** The words in which a meter would hold `value`; the inverse of `decodeRegister`. */
export function encodeRegister({ type, scale = 1 }: Register, value: number, order: WordOrder): number[] {
  const codec = CODECS[type];
  const bytes = Buffer.alloc(2 * codec.words);
  codec.write(bytes, type.startsWith('float') ? value / scale : Math.round(value / scale));
  const words = Array.from({ length: codec.words }, (_, i) => bytes.readUInt16BE(2 * i));
  return [...inOrder(words, order)];
}

export async function readRegister(read: ReadWords, register: Register, order: WordOrder): Promise<number> {
  const words = await read(register.table, register.address, CODECS[register.type].words);
  return decodeRegister(register, words, order);
}
