// The fast fleet against plain loops over the same homes, and how its cost grows.
import { availableParallelism } from 'node:os';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { print, table } from '../../cli/output.js';
import { FastFleet } from '../../simulator/fleet/fast-fleet.js';
import { countHomes } from '../../simulator/fleet/homes.js';
import { Thermometer } from '../../simulator/fleet/outdoors.js';
import { drive } from '../../simulator/policies/drive.js';
import { meanField } from '../../simulator/policies/mean-field.js';
import { otherLoadKw } from '../../simulator/policies/other-load.js';
import { Schedule } from '../../simulator/policies/schedule.js';
import { readInputs } from '../../simulator/scenario/inputs.js';
import { checkScenario, type Scenario } from '../../simulator/scenario/scenario.js';
import { plainLoops } from './plain-loops.js';

const HOMES = Number(process.env.LOADMIX_BENCH_HOMES ?? 1_000_000);
const HOURS = 6;
const RATED_KW = 4.3;
/** A plain loop costs the same at every step, so it is timed for this long, and scaled. */
const PLAIN_MS = 3000;

const MASS = { massCapacityKwhPerK: 2.27, massCouplingKwPerK: 4.82 };
const HOUSE = { model: 'two-node', resistanceKPerKw: 3.3, capacityKwhPerK: 0.56, ...MASS };
const KINDS = {
  simple: (devices: number) => ({
    fleet: { devices, house: HOUSE, ratedKw: RATED_KW, cop: 2.7 },
    weather: { constantC: 35 },
  }),
  'typical feeder': (homes: number) => ({ feeder: { homes }, start: '07-02T14:00' }),
  'all enrolled': (homes: number) => ({ feeder: { homes, enrolled: 1 }, start: '07-02T14:00' }),
};
type Kind = keyof typeof KINDS;

/** A half-hour shed in every six hours. */
function scenarioOf(kind: Kind, homes: number, hours: number): Scenario {
  const events = Array.from({ length: hours / 6 }, (_, i) => ({
    startMin: 360 * i + 120,
    durationMin: 30,
    shed: 1,
  }));
  return checkScenario({ ...KINDS[kind](homes), durationMin: 60 * hours, events });
}

const planOf = ({ fleet: spec, feeder, seed }: Scenario) => ({ spec, feeder, seed });

/** Microseconds for each home-hour. CPU time is that of all threads together. */
interface Cost {
  clockUs: number;
  cpuUs: number;
}

function stopwatch(): (homeHours: number) => Cost {
  const [startMs, startCpu] = [performance.now(), process.cpuUsage()];
  return (homeHours) => {
    const { user, system } = process.cpuUsage(startCpu);
    return {
      clockUs: (1000 * (performance.now() - startMs)) / homeHours,
      cpuUs: (user + system) / homeHours,
    };
  };
}

/** Returns a function that times the loop anew at each call, since a shared machine's speed drifts. */
function plainLoopTimer(kind: Kind, loop: 'rule' | 'bare'): () => Cost {
  const scenario = scenarioOf(kind, HOMES, HOURS);
  const step = plainLoops(planOf(scenario), readInputs(scenario).outdoors)[loop];
  let nowS = 0;
  while (nowS < 20) step(nowS++);
  return () => {
    const [fromS, untilMs, costOf] = [nowS, performance.now() + PLAIN_MS, stopwatch()];
    while (performance.now() < untilMs) step(nowS++);
    return costOf((HOMES * (nowS - fromS)) / 3600);
  };
}

/** One run under `mean-field`, with the drawing of the homes and the other load, but not the start of the threads. */
async function timeFastFleet(kind: Kind, homes: number, hours: number, threads: number) {
  const scenario = scenarioOf(kind, homes, hours);
  const inputs = readInputs(scenario);
  const schedule = new Schedule(scenario);
  const plan = planOf(scenario);
  const fleetKw = new Float32Array(schedule.durationS);
  const thermometer = new Thermometer(inputs.outdoors);
  const bytesBefore = bytesInUse();
  const fleet = new FastFleet(plan, inputs.outdoors, threads);
  await fleet.survey();

  const costOf = stopwatch();
  const otherKw = await otherLoadKw(scenario, inputs, { threads });
  const policy = meanField(scenario, schedule, {
    startS: inputs.startS,
    devices: countHomes(plan),
    ratedKw: RATED_KW,
    feederKw: (timeS) => fleetKw[timeS]! + otherKw[timeS]!,
    knownKw: () => (plan.feeder ? undefined : 0),
    outdoorC: (timeS) => thermometer.readC(timeS),
  });
  await drive(fleet, policy, schedule, fleetKw);
  const cost = costOf(homes * hours);
  const bytes = (bytesInUse() - bytesBefore) / countHomes(plan);
  await fleet.close();
  return { ...cost, bytes, fleetKw };
}

setFlagsFromString('--expose-gc');
const collectGarbage = runInNewContext('gc') as () => void;

function bytesInUse(): number {
  // Buffers that one collection finds dead are freed by the next.
  collectGarbage();
  collectGarbage();
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return heapUsed + arrayBuffers;
}

const cores = Math.max(availableParallelism(), 2);
const rows = [['Homes', 'Count', 'Hours', 'Threads', 'CPU µs', 'Clock µs', 'Plain µs', '× plain', 'Bytes']];
for (const kind of ['simple', 'typical feeder', 'all enrolled'] as const) {
  const timePlain = kind === 'simple' ? plainLoopTimer(kind, 'bare') : plainLoopTimer('all enrolled', 'rule');
  await timeFastFleet(kind, 10_000, HOURS, 1);
  const cases = [
    { homes: HOMES, hours: HOURS, threads: cores },
    { homes: HOMES, hours: HOURS, threads: 1 },
    { homes: HOMES / 10, hours: HOURS, threads: 1 },
    ...(kind === 'simple' ? [{ homes: HOMES / 10, hours: 2 * HOURS, threads: 1 }] : []),
  ];
  const powersKw: Float32Array[] = [];
  let after = timePlain();
  for (const { homes, hours, threads } of cases) {
    const before = after;
    const { cpuUs, clockUs, bytes, fleetKw } = await timeFastFleet(kind, homes, hours, threads);
    after = timePlain();
    const plainUs = (before.clockUs + after.clockUs) / 2;
    const figures = [cpuUs, clockUs, plainUs, plainUs / clockUs].map((figure) => figure.toFixed(1));
    const memory = threads === 1 ? bytes.toFixed(0) : '';
    rows.push([kind, homes.toLocaleString('en-US'), `${hours}`, `${threads}`, ...figures, memory]);
    powersKw.push(fleetKw);
  }
  if (powersKw[0]!.some((kw, i) => kw !== powersKw[1]![i])) {
    print(`${kind}: the power on 1 and ${cores} threads DIFFERS`);
    process.exitCode = 1;
  }
}
print(table(rows));
print('Times are for each home-hour. The plain loop runs on one thread, just before and after each row.');
print('It is a bare dead band for simple homes, and the same physics and rule for the others.');
if (!process.exitCode) print(`The power on 1 and ${cores} threads is the same at every second.`);
