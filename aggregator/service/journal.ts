import type { Logger } from 'pino';
import type { Alert } from '../alerts/webhook.js';
import type { Changes, RecordWriter } from '../record/writer.js';
import type { Alarm } from '../status/schemas.js';
import type { SteadyClock } from './steady-clock.js';

/** Something done, before the journal gives it a time. */
export interface Deed {
  actor: string;
  action: string;
  detail?: string;
}

export const AGGREGATOR = 'aggregator';

/** An alarm from before a restart is cleared if its fault has not shown again within this long. */
const INHERITED_FOR_MS = 300_000;

/** Tells the record, the log and the webhooks what happens, and holds the alarms. */
export class Journal {
  readonly #alarms = new Map<string, Alarm>();
  /** By kind, the messages of the alarms that stood when the last run ended. Webhooks wait to hear them clear. */
  readonly #inherited: Map<string, string>;
  readonly #startedMs: number;

  constructor(
    private readonly record: RecordWriter,
    private readonly steadyClock: SteadyClock,
    private readonly log: Logger,
    private readonly alert: (alert: Omit<Alert, 'feeder'>) => void = () => undefined,
  ) {
    this.#inherited = new Map(record.state('alarms') as [string, string][] | undefined);
    this.#startedMs = steadyClock.monotonicMs();
  }

  /** For a change that must be refused if it cannot be recorded: throws, and nothing has changed. */
  commit(deeds: readonly Deed[], changes: Changes = {}): void {
    this.record.commit(this.#with(deeds, changes));
    this.#log(deeds);
  }

  /** For what happens whether or not the record can be written. */
  note(deeds: readonly Deed[], changes: Changes = {}): void {
    this.record.append(this.#with(deeds, changes));
    this.#log(deeds);
  }

  alarms(): Alarm[] {
    return [...this.#alarms.values()];
  }

  /** Only the raising and the clearing are told, so a fault that lasts for days fills nothing. */
  setAlarm(kind: string, message: string | undefined): void {
    const standing = this.#alarms.get(kind);
    if (message !== undefined) {
      this.#alarms.set(kind, { kind, message, sinceMs: standing?.sinceMs ?? this.steadyClock.nowMs() });
      if (!standing) this.#tell(kind, true, message);
      return;
    }
    const settled = this.steadyClock.monotonicMs() - this.#startedMs > INHERITED_FOR_MS;
    const lastMessage = standing?.message ?? (settled ? this.#inherited.get(kind) : undefined);
    this.#alarms.delete(kind);
    if (lastMessage !== undefined) this.#tell(kind, false, lastMessage);
  }

  #tell(kind: string, raised: boolean, message: string): void {
    this.#inherited.delete(kind);
    this.alert({ kind, raised, message, timeMs: this.steadyClock.nowMs() });
    const deed = raised
      ? { action: 'alarm', detail: `${kind}: ${message}` }
      : { action: 'alarm cleared', detail: kind };
    const alarms = [...this.#inherited, ...this.alarms().map((alarm) => [alarm.kind, alarm.message])];
    this.record.append(this.#with([{ actor: AGGREGATOR, ...deed }], { state: { alarms } }));
    this.log[raised ? 'error' : 'info']({ alarm: kind }, raised ? message : deed.action);
  }

  #with(deeds: readonly Deed[], changes: Changes): Changes {
    const timeMs = this.steadyClock.nowMs();
    return { ...changes, actions: deeds.map((deed) => ({ timeMs, detail: '', ...deed })) };
  }

  #log(deeds: readonly Deed[]): void {
    for (const { action, ...rest } of deeds) this.log.info(rest, action);
  }
}
