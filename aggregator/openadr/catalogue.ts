// The server's programs and events that concern this feeder. OpenADR 3.0 and 3.1 differ here only in how they
// name and filter targets, and each answer shows which it speaks.
import { suggest } from '../../formats/input/input-error.js';
import { check } from '../../formats/input/schema.js';
import type { OpenAdrConfig } from './config.js';
import { Program } from './objects.js';
import { isPast } from './timeline.js';
import { whenRefused, type Listed, type Query, type Vtn } from './vtn.js';

/** How a server that checks its queries answers a parameter from a later version. */
const UNKNOWN_PARAMETER = [400, 422];
/** In 3.0, these targets label an event, and do not say whom it is for. */
const LABELS: unknown[] = ['PROGRAM_NAME', 'EVENT_NAME'];

export class Catalogue {
  /** The targets of the last list's events that are meant only for others. */
  passedOver: string[] = [];
  readonly #vtn: Vtn;
  readonly #config: OpenAdrConfig;
  #refusesActive = false;

  constructor(vtn: Vtn, config: OpenAdrConfig) {
    this.#vtn = vtn;
    this.#config = config;
  }

  /** The programs to follow. Their descriptors give the units where an event does not. */
  async programs(): Promise<Program[]> {
    const wanted = this.#config.program;
    const listed = await this.#list('/programs', [], UNKNOWN_PARAMETER).catch(
      whenRefused(wanted === undefined ? [404] : [], []),
    );
    const programs = listed.map((program) => check(Program, program, `program ${program.id}`));
    if (wanted === undefined) return programs;
    const chosen =
      programs.find(({ id }) => id === wanted) ?? programs.find(({ programName }) => programName === wanted);
    if (chosen) return [chosen];
    const names = programs.slice(0, 20).map(({ id, programName }) => programName?.slice(0, 128) ?? id);
    throw new Error(
      `the server has no program "${wanted}"${names.length > 0 ? `; ${suggest(wanted, names)}` : ''}`,
    );
  }

  /** The events that are not over. A server that cannot filter also gives those that ended lately. */
  async activeEvents(programs: readonly Program[], nowMs: number): Promise<Listed[]> {
    const active: Query = [['active', 'true']];
    this.#refusesActive = false;
    return this.events(programs, nowMs, active).catch(async (error: unknown) => {
      whenRefused(UNKNOWN_PARAMETER, undefined)(error);
      // Was it `active` that was refused, or our targets? Refused targets must not make their events look cancelled.
      this.#refusesActive = await this.#vtn
        .list('/events', active, () => false)
        .then(() => false, whenRefused(UNKNOWN_PARAMETER, true));
      return this.events(programs, nowMs);
    });
  }

  async events(programs: readonly Program[], nowMs: number, query: Query = []): Promise<Listed[]> {
    const { program, clientId } = this.#config;
    const programId = program === undefined ? undefined : programs[0]!.id;
    const listed = await this.#list(
      '/events',
      programId === undefined ? query : [...query, ['programID', programId]],
      this.#refusesActive ? UNKNOWN_PARAMETER : [],
      (event) =>
        (programId === undefined || event.programID === programId) && !isPast(event, clientId, nowMs),
    );
    const theirs = listed.filter((event) => !this.#isOurs(event));
    this.passedOver = [...new Set(theirs.flatMap((event) => targetsOf(event).map(({ value }) => value)))];
    return listed.filter((event) => this.#isOurs(event));
  }

  /** Servers differ on whether a query for targets also gives what is meant for everyone, so both are asked. */
  async #list(
    path: string,
    query: Query,
    tolerated: number[],
    wanted?: (object: Listed) => boolean,
  ): Promise<Listed[]> {
    const ours = (this.#config.targets ?? []).map((target): Query[0] => ['targets', target]);
    const listed = await this.#vtn.list(path, query, wanted);
    const speaks30 = listed.some((object) => targetsOf(object).some(({ type }) => type !== undefined));
    const aimed =
      ours.length === 0 || speaks30
        ? []
        : await this.#vtn.list(path, [...query, ...ours], wanted).catch(whenRefused(tolerated, []));
    return [...new Map([...listed, ...aimed].map((object) => [object.id, object])).values()];
  }

  #isOurs(event: Listed): boolean {
    const { targets: ours = [], clientId, clientName } = this.#config;
    const targets = targetsOf(event).filter(({ type }) => !LABELS.includes(type));
    const namesUs = ({ type, value }: Target) =>
      ours.includes(value) ||
      (type !== undefined && ours.includes(`${type}:${value}`)) ||
      (type === 'VEN_NAME' && [clientId, clientName].includes(value));
    return ours.length === 0 || targets.length === 0 || targets.some(namesUs);
  }
}

interface Target {
  type?: string;
  value: string;
}

/** 3.1 lists names, and 3.0 lists `{type, values}`. */
function targetsOf({ targets }: Listed): Target[] {
  return [targets ?? []].flat().flatMap((target: unknown): Target[] => {
    if (typeof target !== 'object' || target === null) return [{ value: textOf(target) }];
    const { type, values = [] } = target as { type?: unknown; values?: unknown };
    return [values].flat().map((value: unknown) => ({ type: textOf(type), value: textOf(value) }));
  });
}

function textOf(value: unknown): string {
  return typeof value === 'string' || typeof value === 'number' ? String(value).slice(0, 128) : '';
}
