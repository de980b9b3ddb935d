// A read request, and its answers among whatever else a line carries. Modbus libraries take the next frame in
// their buffer for the answer, which on a shared or echoing line it is not.
import type { Register } from './layout.js';

export interface Question {
  unitId: number;
  table: Register['table'];
  address: number;
  count: number;
  /** Modbus TCP has one. RTU has nothing that ties an answer to its request. */
  transaction?: number | undefined;
}

export type Answer = { words: number[] } | { exception: number };

const FUNCTION = { holding: 3, input: 4 } as const;
const EXCEPTION_FLAG = 0x80;

export function requestOf(question: Question): Buffer {
  const { unitId, table, address, count } = question;
  return frame(question, [unitId, FUNCTION[table], ...bytesOf(address), ...bytesOf(count)]);
}

/** Every frame in `heard` that could answer `question`, and how many bytes were neither that nor an echo. */
export function answersIn(heard: Buffer, question: Question): { answers: Answer[]; strayBytes: number } {
  const request = requestOf(question);
  const answers: Answer[] = [];
  let strayBytes = 0;
  for (let at = 0; at < heard.length;) {
    const rest = heard.subarray(at);
    // An echo followed by a zero byte would pass the CRC as an answer, so echoes are ruled out first.
    const echo = rest.subarray(0, request.length).equals(request);
    const found = echo ? undefined : answerAt(rest, question);
    if (found) answers.push(found.answer);
    else if (!echo) strayBytes++;
    at += echo ? request.length : (found?.length ?? 1);
  }
  return { answers, strayBytes };
}

function answerAt(bytes: Buffer, question: Question): { answer: Answer; length: number } | undefined {
  const { unitId, table, count, transaction } = question;
  const body = bytes.subarray(transaction === undefined ? 0 : 6);
  const refused = body[1] === FUNCTION[table] + EXCEPTION_FLAG;
  if (body[0] !== unitId || !(refused || (body[1] === FUNCTION[table] && body[2] === 2 * count)))
    return undefined;
  const size = refused ? 3 : 3 + 2 * count;
  const whole = frame(question, [...body.subarray(0, size)]);
  if (body.length < size || !whole.equals(bytes.subarray(0, whole.length))) return undefined;
  const answer = refused
    ? { exception: body[2]! }
    : { words: Array.from({ length: count }, (_, i) => body.readUInt16BE(3 + 2 * i)) };
  return { answer, length: whole.length };
}

function frame({ transaction }: Question, body: number[]): Buffer {
  return Buffer.from(
    transaction === undefined
      ? [...body, ...bytesOf(crc16(body)).reverse()]
      : [...bytesOf(transaction), 0, 0, ...bytesOf(body.length), ...body],
  );
}

function bytesOf(word: number): number[] {
  return [(word >> 8) & 0xff, word & 0xff];
}

function crc16(bytes: readonly number[]): number {
  let crc = 0xffff;
  for (const byte of bytes) {
    crc ^= byte;
    for (let bit = 0; bit < 8; bit++) crc = (crc >> 1) ^ (crc & 1 ? 0xa001 : 0);
  }
  return crc;
}
