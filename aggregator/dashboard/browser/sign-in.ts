import { Refused, call, forgetToken, storeToken } from './api.js';
import { attempt } from './commands.js';
import { byId } from './dom.js';

const form = byId('sign-in') as HTMLFormElement;
const field = (name: string) => form.elements.namedItem(name) as HTMLInputElement;

export function startSignIn(): void {
  form.onsubmit = (event) => {
    event.preventDefault();
    return attempt(form.querySelector('button')!, 'sign-in-error', async () => {
      const token = field('token').value.trim();
      // A header cannot carry other characters, and fetch's failure would read as lost contact.
      if (!/^[!-~]+$/.test(token)) throw new Refused(401, 'the token is wrong');
      await call('GET', 'status', undefined, token);
      storeToken(token, field('remember').checked);
      form.reset();
      return 'Signed in.';
    });
  };
  byId('sign-out').onclick = () => {
    forgetToken();
    location.reload();
  };
}

export function askForToken(): void {
  forgetToken();
  field('token').focus();
}
