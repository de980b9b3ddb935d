// The child process in which reports.ts has an event's report made.
import { constants, setPriority } from 'node:os';
import { InputError, messageOf } from '../../formats/input/input-error.js';
import { facts, notice, page, section } from '../../formats/report/page.js';
import { openRecord } from '../record/reader.js';
import { timeSpan } from '../status/feeder-time.js';
import { deliveryWords, eventName, termsWords } from '../status/words.js';
import { evaluate } from '../trial/evaluate.js';
import { evaluationReport } from '../trial/report.js';
import { readTrial } from '../trial/sources.js';
import type { ReportOrder, ReportReply } from './reports.js';

const MAX_ALARMS = 20;

async function report(order: ReportOrder): Promise<string> {
  const { record, event } = order;
  const span = [event.startMs, event.endMs].map((timeMs) => new Date(timeMs).toISOString()).join('/');
  try {
    const trial = await readTrial({ record, event: [span] }, () =>
      Promise.reject(new Error('no file is given')),
    );
    return evaluationReport(evaluate(trial, {}));
  } catch (error) {
    if (error instanceof InputError) return firstLook(order, error.message);
    throw error;
  }
}

/** In a trial's first days there is nothing to evaluate an event against, but the aggregator saw something. */
function firstLook({ record: path, event }: ReportOrder, whyNoMore: string): string {
  const record = openRecord(path);
  const alarms = record.alarms(event.startMs, event.endMs, MAX_ALARMS);
  const seen = facts([
    ['Asked', termsWords(event)],
    ["The controller's estimate", event.delivery ? deliveryWords(event.delivery) : 'none'],
    ...alarms.map(({ kind, message }) => [`Alarm, ${kind}`, message] as const),
  ]);
  return page({
    title: eventName(event),
    lead: timeSpan(event.startMs, event.endMs, record.about().timeZone),
    body: section('What the aggregator saw', seen, notice(`There is no evaluation yet. ${whyNoMore}`)),
  });
}

const reply = (message: ReportReply) => void process.send!(message);

setPriority(constants.priority.PRIORITY_LOW);
process.on('message', (order: ReportOrder) => {
  report(order).then(
    (text) => reply({ page: text }),
    (error: unknown) => reply({ fault: messageOf(error) }),
  );
});
