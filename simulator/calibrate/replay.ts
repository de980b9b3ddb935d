// Puts a simulated fleet through a test shed.
import { mean, range } from 'd3-array';
import type { Span, TrialEvent } from '../../aggregator/trial/trial.js';
import { valueAt, type Series } from '../../formats/series/series.js';
import { HOUR_S } from '../../shared/units.js';
import { QUARTER_S } from '../fleet/days.js';
import { ROW_S } from '../policies/outcome.js';
import { simulate } from '../policies/simulate.js';
import { checkScenario, type PolicyName } from '../scenario/scenario.js';
import type { Homes } from './models.js';
import type { Response } from './response.js';

export interface Test {
  event: TrialEvent;
  /** How the homes came back. */
  policy: PolicyName;
  weather: Series;
  response: Response;
  periodS: number | undefined;
  /** The local clock's offset from UTC, which times the sun and the households. */
  offsetS: number;
}

const WARM_UP_S = 2 * HOUR_S;

/** The simulated fleet's change of power in each bin of the response, taken in the same way. */
export async function replay(
  { fleet, feeder }: Homes,
  { event, policy, weather, response, periodS, offsetS }: Test,
): Promise<{ changesKw: number[]; baselineKw: number }> {
  const { bins, flatOver } = response;
  const startS = Math.min(
    event.startS - 60 * (event.terms.precoolMin ?? 0) - WARM_UP_S,
    flatOver?.startS ?? Infinity,
  );
  const endS = bins.at(-1)!.endS;
  const scenario = checkScenario({
    fleet: { devices: fleet.devices },
    weather: { constantC: 0 },
    link: { periodS },
    durationMin: Math.ceil((endS - startS) / 60),
    events: [
      {
        startMin: (event.startS - startS) / 60,
        durationMin: (event.endS - event.startS) / 60,
        ...event.terms,
      },
    ],
    policies: [policy],
  });
  const valuesC = range(startS, endS + 3 * QUARTER_S, QUARTER_S).map((timeS) => valueAt(weather, timeS));
  const inputs = { startS, outdoors: { stepS: QUARTER_S, valuesC, wallStartS: startS + offsetS }, notes: [] };
  // The measured response has had the rest of the feeder taken out.
  const alone = feeder && { feeder: { ...feeder, householdKw: 0, solar: 0 } };
  const { runs, baselineKw } = await simulate({ ...scenario, fleet, ...alone }, inputs, { threads: 1 });
  const over = (rowsKw: Float32Array, span: Span) =>
    mean(
      rowsKw.subarray(Math.floor((span.startS - startS) / ROW_S), Math.ceil((span.endS - startS) / ROW_S)),
    )!;
  return {
    changesKw: bins.map((bin) => over(runs[0]!.fleetKw, bin) - over(baselineKw, flatOver ?? bin)),
    baselineKw: over(baselineKw, event),
  };
}
