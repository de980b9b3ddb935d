import { createHash } from 'node:crypto';
import { messageOf } from '../../formats/input/input-error.js';
import { check } from '../../formats/input/schema.js';
import type { Operations } from '../operations.js';
import type { OpenAdrConfig } from './config.js';
import { VtnEvent } from './objects.js';
import { canReport, dueReports, fillReport, type DueReport } from './reports.js';
import { whenRefused, type Listed, type Vtn } from './vtn.js';

/** A backlog goes out over several polls, so that it does not hold up the next event. */
const MAX_REPORTS_PER_POLL = 20;

/** Sends each report once. It stores nothing: the server's lists say what has ended and what has been sent. */
export class Reporter {
  readonly #vtn: Vtn;
  readonly #config: OpenAdrConfig;
  readonly #operations: Operations;
  /** The events that ask for reports, with those that have ended, as last seen. */
  #asking: Map<string, { event: Listed; ended: boolean }> | undefined;
  #sent = new Set<string>();

  constructor(vtn: Vtn, config: OpenAdrConfig, operations: Operations) {
    this.#vtn = vtn;
    this.#config = config;
    this.#operations = operations;
  }

  /** Returns the requests that cannot be met. If the server rejects a report, throws after trying the others. */
  async send(active: readonly Listed[], listAll: () => Promise<Listed[]>, nowMs: number): Promise<string[]> {
    const unmet: string[] = [];
    const owed = new Map<VtnEvent, DueReport[]>();
    for (const listed of await this.#eventsAsking(active, listAll)) {
      try {
        const event = check(VtnEvent, listed, 'it does not follow OpenADR 3');
        owed.set(event, dueReports(event, this.#config.clientId, nowMs));
        const beyond = (event.reportDescriptors ?? []).filter((descriptor) => !canReport(descriptor));
        if (active.includes(listed))
          unmet.push(...beyond.map(({ payloadType }) => `${payloadType} for event ${event.id}`));
      } catch (error) {
        if (active.includes(listed)) unmet.push(`any for event ${listed.id}: ${messageOf(error)}`);
      }
    }
    const keys = [...owed].flatMap(([{ id }, reports]) => reports.map(({ name }) => `${id}/${name}`));
    this.#sent = new Set(keys.filter((key) => this.#sent.has(key)));
    await this.#deliver(owed);
    return unmet;
  }

  /** The full list may span years, so it is read only at the start and when an event leaves the active one. */
  async #eventsAsking(active: readonly Listed[], listAll: () => Promise<Listed[]>): Promise<Listed[]> {
    const activeIds = new Set(active.map(({ id }) => id));
    const absent = [...(this.#asking?.values() ?? [])].filter(({ event }) => !activeIds.has(event.id));
    const known =
      this.#asking && absent.every(({ ended }) => ended) ? absent.map(({ event }) => event) : await listAll();
    const asking = [...active, ...known.filter(({ id }) => !activeIds.has(id))].filter(
      ({ reportDescriptors }) => Array.isArray(reportDescriptors) && reportDescriptors.length > 0,
    );
    this.#asking = new Map(asking.map((event) => [event.id, { event, ended: !activeIds.has(event.id) }]));
    return asking;
  }

  async #deliver(owed: ReadonlyMap<VtnEvent, DueReport[]>): Promise<void> {
    const { feeder } = this.#operations.status();
    const { clientId, clientName = feeder } = this.#config;
    const rejected = new Set<string>();
    let allowance = MAX_REPORTS_PER_POLL;
    for (const [{ id: eventID, programID }, reports] of owed) {
      const unsent = reports.filter(({ name }) => !this.#sent.has(`${eventID}/${name}`));
      if (unsent.length === 0 || allowance <= 0) continue;
      // An earlier attempt may have arrived although its answer did not.
      const held = await this.#vtn
        .list('/reports', [
          ['eventID', eventID],
          ['clientName', clientName],
        ])
        .catch(whenRefused([403, 404, 405, 501], undefined));
      const ours = held?.filter(
        (report) => report.eventID === eventID && (report.clientName ?? clientName) === clientName,
      );
      const heldNames = new Set(ours?.map(({ reportName }) => reportName));
      // Some servers want a name to be unique among all clients and events.
      const mark = createHash('sha256')
        .update(`${clientId}/${clientName}/${eventID}`)
        .digest('hex')
        .slice(0, 12);
      for (const report of unsent) {
        const reportName = `${report.name} ${feeder} ${mark}`;
        // Version 0.1 sent the bare name.
        const isHeld = heldNames.has(reportName) || heldNames.has(report.name);
        const contents = isHeld ? undefined : fillReport(report, this.#operations);
        if (contents) {
          if (allowance-- <= 0) break;
          // 3.0 needs programID, and 3.1 ignores it. A 409 means "already sent" only if reports cannot be listed.
          const taken = await this.#vtn
            .post('/reports', { programID, eventID, clientName, reportName, ...contents })
            .then(() => true, whenRefused([409], held === undefined))
            .catch(whenRefused([400, 403, 404, 413, 422], false));
          if (!taken) {
            rejected.add(eventID);
            break;
          }
        }
        this.#sent.add(`${eventID}/${report.name}`);
      }
    }
    if (rejected.size > 0)
      throw new Error(`the server rejects those for event ${[...rejected].slice(0, 3).join(', ')}`);
  }
}
