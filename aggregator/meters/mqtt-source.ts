import { connect, type IClientOptions } from 'mqtt';
import { InputError, messageOf } from '../../formats/input/input-error.js';
import type { Clock } from '../clock.js';
import type { Profile } from './profile.js';
import type { Source } from './source.js';
import { TopicReading } from './topic-reading.js';
import { phaseWitness, stampWitness } from './witnesses.js';

export interface Broker {
  url: string;
  options?: IClientOptions;
}

/** The broker turned the client away, or cannot be reached. */
export class BrokerFault extends Error {}

/** The meter reports, but what it says shows the power to be partial or old. */
export class Objection extends Error {}

export const DEFAULT_STALE_AFTER_S = 60;
const KEEP_ALIVE_MS = 10_000;

export function mqttSource(
  layout: Omit<Profile, 'title'>,
  broker: Broker,
  clock: Clock,
  warn: (message: string) => void,
): Source {
  const { device, phases, timePath, wholeMessages = false, staleAfterS = DEFAULT_STALE_AFTER_S } = layout;
  const messages = [layout.message ?? []]
    .flat()
    .map((term) => ({ ...term, topic: fill(term.topic, device) }));
  const readings = messages.map((message) => new TopicReading(message, wholeMessages, warn));
  const topicOr = (topic: string | undefined) =>
    topic === undefined ? messages[0]!.topic : fill(topic, device);
  const voltages = (layout.voltages ?? []).map(({ topic, path }) => ({ topic: topicOr(topic), path }));
  const phase = phaseWitness(voltages, phases);
  const stamp = timePath ? stampWitness(topicOr(layout.timeTopic), timePath, staleAfterS, clock) : undefined;
  const witnesses = stamp ? [phase, stamp] : [phase];
  const askTopic = layout.keepAliveTopic && fill(layout.keepAliveTopic, device);
  const laterTopics = [askTopic ?? [], (layout.requestTopics ?? []).map(topicOr)].flat();

  const client = connect(broker.url, {
    ...broker.options,
    // The aggregator's own session on this broker must not be taken over, nor old readings queued for this one.
    clientId: undefined,
    will: undefined,
    clean: true,
    queueQoSZero: false,
    resubscribe: false,
    reconnectPeriod: 1000,
    reconnectOnConnackError: true,
  });
  const keepAlive = setInterval(() => {
    if (client.connected)
      for (const topic of laterTopics) client.publish(topic, layout.keepAlivePayload ?? '');
  }, KEEP_ALIVE_MS);

  let fault: Error | undefined = new Error('not connected to the broker yet');
  client.on('error', (error) => {
    fault = new BrokerFault(`the broker cannot be used: ${messageOf(error) || 'no connection'}`);
  });
  client.on('close', () => (fault ??= new Error('the connection to the broker was lost')));
  client.on('connect', () => {
    const topics = [...new Set(messages.map(({ topic }) => topic))];
    client.subscribe(topics, (error) => {
      fault = error
        ? new BrokerFault(`the broker refused a subscription to ${topics.join(', ')}`)
        : undefined;
      if (askTopic) client.publish(askTopic, '');
    });
    // Voltages and time stamps are optional: the power is still read if the broker refuses their topics.
    const others = witnesses.flatMap((witness) => witness.topics).filter((topic) => !topics.includes(topic));
    if (others.length > 0) client.subscribe(others, () => undefined);
  });
  client.on('message', (topic, payload, { retain }) => {
    for (const reading of readings) reading.receive(topic, payload, retain, clock.monotonicMs());
    if (retain) return;
    phase.receive(topic, payload);
    if (!readings[0]!.passesOver(topic, payload)) stamp?.receive(topic, payload);
  });

  let repeated = false;
  function freshTerms(): number[] {
    const terms = readings.map((reading) => reading.latest(clock.monotonicMs()));
    const old = terms.filter(({ ageS }) => ageS > staleAfterS);
    const stale = old.length === terms.length ? old[0] : old.find(({ mayBeOld }) => !mayBeOld);
    if (stale) throw new Error(`stale: nothing new on ${stale.topic} for more than ${staleAfterS} s`);
    const objection = witnesses.map((witness) => witness.objection()).find(Boolean);
    if (objection) throw new Objection(objection);
    // A measurement is new once every term has been sent again, except those that are unwired or quiet at zero.
    const awaited = readings.filter((_, i) => !terms[i]!.mayBeOld);
    repeated = awaited.some(({ isNew }) => !isNew) || !readings.some(({ isNew }) => isNew);
    if (!repeated) for (const reading of readings) reading.markRead();
    return terms.map(({ value }) => value);
  }

  return {
    readTerms: () =>
      Promise.resolve()
        .then(freshTerms)
        .catch((error: unknown) => {
          throw fault ?? error;
        }),
    remarks: () => ({ repeated }),
    async close() {
      clearInterval(keepAlive);
      await client.endAsync(true);
    },
  };
}

function fill(topic: string, device: string | undefined): string {
  if (device === undefined && topic.includes('{device}')) {
    throw new InputError(`the meter needs device, which completes its topic ${topic}`);
  }
  const filled = topic.replaceAll('{device}', () => device ?? '');
  if (/[^/]\+|\+[^/]/.test(filled)) throw new InputError(`in the topic ${filled}, + must be a whole level`);
  return filled;
}
