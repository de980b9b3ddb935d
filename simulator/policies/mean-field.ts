// The product: the live controller, shown only what a field aggregator sees.
import type { ControllerSettings, Decision } from '../../aggregator/control/contract.js';
import { Controller } from '../../aggregator/control/controller.js';
import { seededRandom } from '../../shared/random.js';
import { DAY_S, HOUR_S } from '../../shared/units.js';
import { STREAMS } from '../fleet/homes.js';
import { covers } from '../fleet/metrics.js';
import type { Scenario } from '../scenario/scenario.js';
import { overLink, type Policy } from './policy.js';
import { spansOf, type Schedule } from './schedule.js';

/** The aggregator's instruments and configuration. Times are seconds from the run's start, at Unix time `startS`. */
export interface Field extends Pick<ControllerSettings, 'devices' | 'ratedKw' | 'timeZone'> {
  startS: number;
  feederKw(timeS: number): number;
  knownKw(timeS: number): number | undefined;
  outdoorC(timeS: number): number;
}

export function meanField(
  scenario: Scenario,
  schedule: Schedule,
  field: Field,
  onDecision?: (timeS: number, decision: Decision) => void,
): Policy {
  const { link, meter, aggregator } = scenario;
  const { startS, devices, ratedKw } = field;
  const settings = {
    periodS: link.periodS,
    delayS: aggregator.delayS ?? link.delayS,
    devices,
    ratedKw,
    pickup: aggregator.pickup,
    law: aggregator.law,
    timeZone: field.timeZone,
  };
  const events = schedule.events.map((event) => ({
    ...event,
    startS: startS + event.startS,
    endS: startS + event.endS,
  }));
  const blind = spansOf(meter.outages);
  const random = seededRandom(scenario.seed, STREAMS.meter);
  const gaussian = () => Math.sqrt(-2 * Math.log(1 - random())) * Math.cos(2 * Math.PI * random());
  const read = (kw: number) => kw + Math.hypot(meter.noise * kw, meter.noiseKw) * gaussian();
  let controller = new Controller(settings);
  let lastReadS = -link.periodS;
  // The controller is shown events about a day ahead. The list is renewed hourly, as a season has many events.
  let listed = { events, untilS: -Infinity };

  return overLink(scenario, scenario.fleet.startWindowS, (readS) => {
    // A missed turn means that the aggregator was dead. It keeps only what it had saved.
    if (readS - lastReadS > link.periodS) controller = new Controller(settings, controller.snapshot());
    lastReadS = readS;
    const timeS = startS + readS;
    if (timeS >= listed.untilS) {
      const untilS = timeS + HOUR_S;
      listed = {
        events: events.filter((event) => timeS < event.endS && event.startS < untilS + DAY_S),
        untilS,
      };
    }
    const knownKw = field.knownKw(readS);
    const decision = controller.step({
      timeS,
      feederKw: covers(blind, readS) ? undefined : read(field.feederKw(readS)),
      otherKw: knownKw !== undefined && scenario.otherLoad?.known === 'meter' ? read(knownKw) : knownKw,
      outdoorC: aggregator.seesOutdoor ? field.outdoorC(readS) : undefined,
      events: listed.events.filter((event) => timeS < event.endS),
    });
    onDecision?.(readS, decision);
    return [{ command: decision.command, validForS: decision.lifetimeS }];
  });
}
