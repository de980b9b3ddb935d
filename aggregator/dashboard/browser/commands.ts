// How an operator's command is confirmed, sent and acknowledged.
import { Refused } from './api.js';
import { byId, setText } from './dom.js';

const TOAST_MS = 6000;
const NO_ANSWER =
  'No answer from the aggregator. The command may still have been carried out: look before you repeat it.';

/** Sends a command, and gives the words that acknowledge it. */
type Send = () => Promise<string>;

/** The command was carried out, but not in full. The message stays in view, as a failure's does. */
export class Shortfall extends Error {}

/** Fires "done" after each command that succeeded. */
export const commands = new EventTarget();

let toastTimer: number | undefined;

/** Not `disabled`, which would throw the keyboard's focus off the button. */
const isBusy = (button: HTMLElement) => button.ariaDisabled === 'true';

/** Runs `send` unless `button` is still busy with an earlier press. A failure stays in view in `errorId`. */
export async function attempt(button: HTMLElement, errorId: string, send: Send): Promise<void> {
  if (isBusy(button)) return;
  button.ariaDisabled = 'true';
  setText(errorId, '');
  try {
    setText('toast', await send());
    clearTimeout(toastTimer);
    toastTimer = setTimeout(() => setText('toast', ''), TOAST_MS);
    commands.dispatchEvent(new Event('done'));
  } catch (error) {
    if (error instanceof Shortfall) setText(errorId, error.message);
    else setText(errorId, error instanceof Refused ? `Refused: ${error.message}` : NO_ANSWER);
  } finally {
    button.ariaDisabled = null;
  }
}

/** The dialog stays open until the command has succeeded, so a failure cannot pass unseen. */
export function confirmThen(question: { title: string; text: string; yes: string }, send: Send): void {
  const dialog = byId('confirm') as HTMLDialogElement;
  const yes = byId('confirm-yes');
  setText('confirm-title', question.title);
  setText('confirm-text', question.text);
  setText('confirm-error', '');
  setText(yes, question.yes);
  dialog.oncancel = (event) => {
    if (isBusy(yes)) event.preventDefault();
  };
  byId('confirm-no').onclick = () => {
    if (!isBusy(yes)) dialog.close();
  };
  yes.onclick = () =>
    attempt(yes, 'confirm-error', async () => {
      const done = await send();
      dialog.close();
      return done;
    });
  dialog.showModal();
}
