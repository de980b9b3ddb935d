import { call } from './api.js';
import { confirmThen } from './commands.js';
import { byId, element, setText, showList } from './dom.js';
import { timeSpan } from './feeder-time.js';
import type { FeederEvent } from './wire.js';
import { actedUntilMs, eventName, termsWords } from './words.js';

const MAX_PAST_EVENTS = 20;

const isOpen = ({ status }: FeederEvent) => status === 'running' || status === 'scheduled';

/** What is running or to come goes first, soonest first; then the past, latest first. */
export function showEvents(
  events: readonly FeederEvent[],
  timeZone: string,
  plot: (event: FeederEvent) => void,
): void {
  const past = events.filter((event) => !isOpen(event)).reverse();
  showList(byId('event-list'), [...events.filter(isOpen), ...past.slice(0, MAX_PAST_EVENTS)], (event) =>
    row(event, timeZone, plot),
  );
  const more = past.length - MAX_PAST_EVENTS;
  const note = more > 0 ? `“loadmix event list --days 30” also shows the ${more} earlier ones.` : '';
  setText('event-note', events.length === 0 ? 'None is scheduled, and none ran lately.' : note);
}

function row(event: FeederEvent, timeZone: string, plot: (event: FeederEvent) => void): HTMLElement {
  const { status, source, note } = event;
  const name = eventName(event);
  const details = [
    timeSpan(event.startMs, event.endMs, timeZone),
    termsWords(event),
    source !== 'operator' && `from ${source}`,
    note,
  ];
  const action = isOpen(event) ? 'Cancel' : 'Show';
  const button = element('button', '', action);
  button.hidden = actedUntilMs(event) <= event.startMs;
  button.ariaLabel = `${action} ${name}`;
  button.onclick = () => (isOpen(event) ? cancel(event) : plot(event));
  return element(
    'li',
    '',
    element('span', `badge ${status}`, status),
    // bdi keeps a name's direction marks from reordering the text around it.
    element('div', '', element('bdi', '', name), element('p', 'quiet', details.filter(Boolean).join(' · '))),
    element('div', 'choices', button),
  );
}

function cancel(event: FeederEvent): void {
  const name = `“${eventName(event)}”`;
  const text =
    event.status === 'running' ? 'It ends now, and homes recover under its rebound cap.' : 'It will not run.';
  confirmThen({ title: `Cancel ${name}?`, text, yes: 'Cancel event' }, async () => {
    const { status } = await call<FeederEvent>('POST', `events/${encodeURIComponent(event.id)}/cancel`);
    // The button that opened the dialog is about to go, and the focus must not go with it.
    byId('confirm').addEventListener('close', () => byId('events-title').focus({ preventScroll: true }), {
      once: true,
    });
    return status === 'cancelled' ? `Cancelled ${name}.` : `${name} was over already.`;
  });
}
