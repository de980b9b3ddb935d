// All that must survive a restart, as plain JSON. The regulator relearns its own state within minutes.
import { idleEpisode, type Episode } from './episode/episode.js';
import type { State } from './episode/states.js';
import type { Baseline } from './estimate/baseline.js';
import type { Beliefs } from './estimate/estimator.js';
import { unknownNoise, type Noise } from './estimate/noise.js';
import type { Reading } from './estimate/outage.js';
import { firstSight } from './estimate/sight.js';
import { unknownDay } from './estimate/usual-day.js';
import type { ReboundTerms } from './events/limits.js';

export interface Memory extends Beliefs {
  version: 2;
  timeS: number | null;
  episode: Episode;
}

interface Version1 {
  version: 1;
  timeS: number | null;
  reading: Reading | null;
  baseline: Pick<Baseline, 'belief' | 'feltC'> | null;
  noise: Noise;
  episode: Version1Episode | null;
}

interface Version1Episode extends ReboundTerms {
  eventId?: string;
  debtS: number;
  ruledS: number;
  /** Absent if the episode had held nothing but a cap in kW. */
  owedS?: number;
  pressedS: number;
  floorShare?: number;
  deadS?: number;
  release?: { windowS: number; untilS: number; final: boolean };
}

export type ControllerSnapshot = Memory | Version1;

export function recall(saved: ControllerSnapshot | undefined): Memory {
  if (saved?.version === 2) return structuredClone(saved);
  const {
    timeS = null,
    reading = null,
    baseline,
    noise = unknownNoise(),
    episode,
  } = structuredClone(saved) ?? {};
  return {
    ...{ version: 2, timeS, reading, noise, weather: null, ledger: null },
    baseline: baseline ? { ...baseline, day: unknownDay(timeS ?? 0), offsetKw: 0, scatterKw2: 0 } : null,
    sight: { ...firstSight(), floorShare: episode?.floorShare ?? null },
    episode: episode ? upgrade(episode, timeS ?? 0, reading) : idleEpisode(0),
  };
}

function upgrade(old: Version1Episode, timeS: number, reading: Reading | null): Episode {
  const { eventId = null, reboundCap, reboundCapKw, debtS, ruledS, pressedS, deadS = null, release } = old;
  const stateOf = (): State => {
    if (release?.final) return 'released';
    if (deadS === reading?.timeS) return 'outage';
    if (release) return 'paused';
    if (ruledS < timeS) return 'recovery';
    return old.owedS === undefined ? 'capped' : 'event';
  };
  return {
    ...{
      state: stateOf(),
      sinceS: ruledS,
      eventId,
      rebound: { reboundCap, reboundCapKw },
      debtS,
      deepestS: debtS,
    },
    ...{ ruledS, pressedS, darkS: deadS, unsettledS: timeS },
    ...{ windowS: release?.windowS ?? 0, returnedS: release?.untilS ?? timeS },
  };
}
