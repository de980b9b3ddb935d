import { describe, expect, it } from 'vitest';
import { PROFILE_NAMES, readProfile } from './profile.js';
import { meterSettings } from './settings.js';

describe('meter profiles', () => {
  it.each(PROFILE_NAMES)('%s loads, and needs no more than a url and a device', (profile) => {
    const url = readProfile(profile).message ? 'mqtt://127.0.0.1' : 'modbus-tcp://127.0.0.1';
    expect(meterSettings({ profile, url }).title).toMatch(/\w/);
  });

  it('does not take a name for a path', () => {
    expect(() => readProfile('../profiles/abb-b23')).toThrow(/is unknown/);
  });
});
