// Looks for the mistake behind a doubtful reading, by trying what the user may have meant. It only reads.
import { isLineFrequency, toKw } from './guard.js';
import type { Register } from './layout.js';
import { ModbusSilence, type Line } from './modbus-link.js';
import { NoConnection } from './modbus-port.js';
import { modbusSource } from './modbus-source.js';
import { showKw } from './plausible.js';
import { PROFILE_NAMES, readProfile } from './profile.js';
import type { MeterSettings } from './settings.js';

/** What a feeder or a building usually draws. A reading outside this is accepted, and questioned. */
const USUAL_KW = { least: 0.05, most: 30_000 };

/** Manuals often number input registers from 30001, and holding registers from 40001. */
const NUMBERING = { input: 30_001, holding: 40_001 } as const;

export function isUsual(powerKw: number): boolean {
  return Math.abs(powerKw) >= USUAL_KW.least && Math.abs(powerKw) <= USUAL_KW.most;
}

export function unitHints(powerKw: number, { unit }: MeterSettings): string[] {
  const [other, otherKw] = unit === 'W' ? ['kW', powerKw * 1000] : ['W', powerKw / 1000];
  if (unit === 'MW' || isUsual(powerKw) || !isUsual(otherKw)) return [];
  return [`if the meter reports in ${other}, set unit: ${other}; it then reads ${showKw(otherKw)}`];
}

export function silenceHints({ address, unitId = 1 }: MeterSettings): string[] {
  const framing = {
    'modbus-tcp:': 'a plain serial-to-Ethernet adapter passes RTU frames, and needs modbus-rtu-tcp://',
    'modbus-rtu-tcp:': 'a gateway that converts to Modbus TCP needs modbus-tcp://',
  }[address?.protocol ?? ''];
  return [
    `check on the meter's display that its address (unitId) is ${unitId}`,
    framing ?? 'check baudRate, parity and stopBits, and try wires A and B the other way round',
  ];
}

const OTHER_SIGN: Partial<Record<Register['type'], Register['type']>> = {
  int16: 'uint16',
  uint16: 'int16',
  int32: 'uint32',
  uint32: 'int32',
};

/**
 * An integer whose top bit is set is either negative or large, and both may look usual: -100 W read as
 * unsigned is 65 kW, and 40 kW read as signed is -26 kW.
 */
export async function signHints(settings: MeterSettings, line: Line): Promise<string[]> {
  const terms = [settings.register ?? []].flat();
  const type = terms.map((term) => OTHER_SIGN[term.type]).find(Boolean);
  if (!type || settings.profile !== undefined) return [];
  const register = terms.map((term) => ({ ...term, type: OTHER_SIGN[term.type] ?? term.type }));
  const signed = (type.startsWith('u') ? terms : register).map((term) => ({ ...term, scale: 1 }));
  const read = (register: Register[]) => modbusSource({ ...settings, register }, line).readTerms();
  const exports = (settings.minKw ?? 0) < 0;
  try {
    if ((await read(signed)).every((value) => value >= 0)) return [];
    const powerKw = toKw(await read(register), settings);
    const [kind, credible] = type.startsWith('u')
      ? ['unsigned', isUsual(powerKw) && !exports]
      : ['signed', true];
    return credible
      ? [`if the register is ${kind}, set type: ${type}; it then reads ${showKw(powerKw)}`]
      : [];
  } catch {
    return [];
  }
}

/**
 * Hints at similar settings, and other profiles, that give a usual reading. If the power is usual already, an
 * alternative must also show a line frequency.
 */
export async function registerHints(
  settings: MeterSettings,
  line: Line,
  powerIsUsual: boolean,
): Promise<string[]> {
  const hints: string[] = [];
  for (const [change, tried, needsFrequency] of [...nearSettings(settings), ...otherProfiles(settings)]) {
    const source = modbusSource(tried, line);
    try {
      if ((needsFrequency || powerIsUsual) && !isLineFrequency((await source.readFrequencyHz?.()) ?? NaN))
        continue;
      const powerKw = toKw(await source.readTerms(), tried);
      if (isUsual(powerKw)) hints.push(`with ${change} it reads ${showKw(powerKw)}`);
    } catch (error) {
      // A meter that ignores what it does not know would cost a time-out for each try.
      if (error instanceof ModbusSilence || error instanceof NoConnection) break;
    }
  }
  return hints;
}

type Trial = readonly [change: string, settings: MeterSettings, needsFrequency: boolean];

function* nearSettings(settings: MeterSettings): Generator<Trial> {
  const { register, profile, wordOrder } = settings;
  if (register === undefined) return;
  const otherOrder = wordOrder === 'low-first' ? 'high-first' : 'low-first';
  yield [`wordOrder: ${otherOrder}`, { ...settings, wordOrder: otherOrder }, false];
  if (profile !== undefined) return;

  const [first, ...others] = [register].flat() as [Register, ...Register[]];
  const changed = (change: string, fields: Partial<Register>): Trial => {
    const shift = (fields.address ?? first.address) - first.address;
    const terms = [first, ...others].map((term) => ({ ...term, ...fields, address: term.address + shift }));
    return [change, { ...settings, register: terms }, false];
  };
  for (const address of [first.address - 1, first.address + 1, first.address - NUMBERING[first.table]]) {
    if (address >= 0 && address <= 0xffff) yield changed(`address: ${address}`, { address });
  }
  const table = first.table === 'input' ? 'holding' : 'input';
  yield changed(`table: ${table}`, { table });
  if (first.type.endsWith('32')) {
    const type = first.type === 'float32' ? 'int32' : 'float32';
    yield changed(`type: ${type}`, { type });
  }
}

function* otherProfiles({ profile, address, unitId }: MeterSettings): Generator<Trial> {
  for (const name of PROFILE_NAMES.filter((other) => other !== profile)) {
    const layout = readProfile(name);
    if (!layout.message) yield [`profile: ${name}`, { ...layout, address, unitId }, true];
  }
}
