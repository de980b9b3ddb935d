import { InputError } from '../../formats/input/input-error.js';

export const MAX_PAYLOAD_BYTES = 65_536;

const DECIMAL = /^[-+]?(\d+(\.\d*)?|\.\d+)(e[-+]?\d+)?$/i;

/** The keys of a path such as `ENERGY.Power[0]` or `params["em:0"].total_act_power`. `$` is the whole payload. */
export function parsePath(path: string): string[] {
  const step = /(?:^|\.)([^.[\]]+)|\[(\d+)\]|\["([^"]*)"\]|\['([^']*)'\]/gy;
  const rest = path.replace(/^\$(?=[.[]|$)/, '');
  const steps = [...rest.matchAll(step)];
  if (steps.map(([text]) => text).join('') !== rest) {
    throw new InputError(`the meter's path "${path}" is not valid; write it like a.b[0] or a["b.c"]`);
  }
  return steps.map(([, ...groups]) => groups.join(''));
}

/** What stands at `keys` in a payload. Null when it is unreadable, and undefined when it is about something else. */
export function valueIn(payload: Buffer, keys: readonly string[]): unknown {
  if (payload.length > MAX_PAYLOAD_BYTES) return null;
  const text = payload.toString().replace(/\0$/, '').trim();
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch {
    return keys.length === 0 ? text : null;
  }
  for (const key of keys) {
    if (typeof value !== 'object' || value === null) return null;
    if (!Object.prototype.propertyIsEnumerable.call(value, key)) return undefined;
    value = (value as Record<string, unknown>)[key];
  }
  return value;
}

/** The number or list of numbers at `keys`, with NaN where the meter has no value or says something unreadable. */
export function numbersIn(payload: Buffer, keys: readonly string[]): number[] | undefined {
  const value = valueIn(payload, keys);
  if (value === undefined) return undefined;
  return (Array.isArray(value) && value.length > 0 ? value : [value]).map(toNumber);
}

/** The sum of `numbersIn`. */
export function numberIn(payload: Buffer, keys: readonly string[]): number | undefined {
  const terms = numbersIn(payload, keys);
  return terms && toNumber(terms.reduce((sum, term) => sum + term, 0));
}

/** `Number` alone would make 0 of "", null and [], and 16 of "0x10". */
function toNumber(value: unknown): number {
  const number = typeof value === 'string' && DECIMAL.test(value.trim()) ? Number(value) : value;
  return typeof number === 'number' && Number.isFinite(number) ? number : NaN;
}
