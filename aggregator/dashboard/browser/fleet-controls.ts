import { call } from './api.js';
import { confirmThen } from './commands.js';
import { byId } from './dom.js';

const RELEASE = {
  title: 'Release the fleet?',
  text:
    'Whatever is running is cancelled and homes return at random, with no cap on the rebound. ' +
    'To keep the cap, cancel the event instead. Events that have not started stay scheduled.',
  yes: 'Release',
};
const OBSERVE = {
  title: 'Only observe?',
  text: 'The fleet is released. Events and outages are not acted on until you switch this off.',
  yes: 'Observe',
};
const STEER = {
  title: 'Steer again?',
  text: 'Events are acted on again, and one that is running now takes effect at once.',
  yes: 'Steer',
};

export function startFleetControls(): void {
  byId('release').onclick = () =>
    confirmThen(RELEASE, async () => {
      await call('POST', 'release');
      return 'The fleet is released.';
    });

  const observe = byId('observe');
  observe.onclick = () => {
    const observing = observe.ariaChecked === 'true';
    confirmThen(observing ? STEER : OBSERVE, async () => {
      await call('PUT', 'mode', { mode: observing ? 'steer' : 'observe' });
      return observing ? 'Steering again.' : 'Only observing.';
    });
  };
}
