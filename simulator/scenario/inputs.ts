import { mean, range } from 'd3-array';
import { basename } from 'node:path';
import { InputError } from '../../formats/input/input-error.js';
import { cover, startIn } from '../../formats/series/cover.js';
import { readLoad } from '../../formats/series/load.js';
import { valueAt, type SeriesFile } from '../../formats/series/series.js';
import { readWeather } from '../../formats/series/weather.js';
import { parseTime } from '../../formats/time/parse-time.js';
import { UTC, type TimeZone } from '../../formats/time/time-zone.js';
import { DAY_S } from '../../shared/units.js';
import { Days, QUARTER_S } from '../fleet/days.js';
import type { HomeRow } from '../fleet/fleet-spec.js';
import { steadyOutdoors, type Outdoors } from '../fleet/outdoors.js';
import { readFleetFile } from './fleet-file.js';
import type { Scenario } from './scenario.js';

/** Powers at seconds from the run's start, joined by lines. */
export interface Powers {
  timesS: number[];
  valuesKw: number[];
}

/**
 * All that a run takes from a scenario's files. It survives JSON exactly, so a machine that has the scenario and
 * this, and none of the files, gets the same results.
 */
export interface Inputs {
  /** The Unix time of the run's start. */
  startS: number;
  outdoors: Outdoors;
  other?: Powers;
  /** What the controller is told of the other load. */
  known?: Powers;
  rows?: HomeRow[];
  /** What was assumed in reading the files, to show to the user. */
  notes: string[];
}

const PROFILE_STEP_S = 900;
/** An operator's idea of the other load comes from the weeks around a day, not from the day itself. */
const PROFILE_REACH_S = 14 * DAY_S;
/** For a run that no file dates. */
const UNDATED_START_S = Date.UTC(2001, 6, 1) / 1000;
/** An undated feeder starts on a Monday (in 2001), so that a short run has working days. */
const UNDATED_FEEDER_START = '07-02';

/** Opens the files that a scenario names. */
export function readInputs(scenario: Scenario): Inputs {
  const { feeder, fleet, weather, otherLoad } = scenario;
  const durationS = Math.round(60 * scenario.durationMin);
  const inputs: Inputs = {
    startS: UNDATED_START_S,
    outdoors: steadyOutdoors(weather.constantC ?? 0),
    notes: [],
  };
  const keepNotes = (path: string, notes: readonly string[]) =>
    inputs.notes.push(...notes.map((note) => `${basename(path)}: ${note}`));

  const knotsS = range(0, durationS + 2 * QUARTER_S, QUARTER_S);
  const { weatherFile, loadFile } = readOnOneClock(scenario);
  if (weatherFile) {
    const startS = (inputs.startS = startIn(weatherFile, weather.start ?? scenario.start));
    const series = cover(weatherFile, startS, startS + durationS);
    inputs.outdoors = { stepS: QUARTER_S, valuesC: knotsS.map((timeS) => valueAt(series, startS + timeS)) };
    keepNotes(weatherFile.path, weatherFile.notes);
  }

  if (otherLoad && loadFile) {
    // Where both files go by the scenario's start, it is one moment, read on the weather's clock.
    const weatherTookStart = weatherFile !== undefined && weather.start === undefined;
    const ownStart = otherLoad.start ?? (weatherTookStart ? undefined : scenario.start);
    const startS = ownStart === undefined && weatherFile ? inputs.startS : startIn(loadFile, ownStart);
    if (!weatherFile) inputs.startS = startS;
    const { notes = [], ...powers } = otherLoadFrom(loadFile, otherLoad, startS, durationS);
    Object.assign(inputs, powers);
    keepNotes(loadFile.path, [...loadFile.notes, ...notes]);
  } else if (otherLoad) {
    inputs.other = { timesS: [0], valuesKw: [otherLoad.constantKw ?? 0] };
    if (otherLoad.known !== 'none') inputs.known = inputs.other;
  }

  if (feeder) {
    const dated = weatherFile ?? loadFile;
    const start = (weather.start ?? scenario.start ?? UNDATED_FEEDER_START).replace(
      /^\d\d-\d\d([T ]|$)/,
      '2001-$&',
    );
    // With no file to give a clock, the time is taken as written.
    if (!dated) inputs.startS = parseTime(start.replace(/(?<=:\d\d)(Z|[-+]\d\d:?\d\d)$/, ''), UTC, 'start');
    const wallStartS = inputs.startS + (dated?.zone ?? UTC).offsetS(inputs.startS);
    const days = new Days(feeder, scenario.seed);
    const valuesC = weatherFile
      ? inputs.outdoors.valuesC
      : knotsS.map((timeS) => weather.constantC ?? days.outdoorC(wallStartS + timeS));
    inputs.outdoors = { stepS: QUARTER_S, valuesC, wallStartS };
  }

  if (fleet.file !== undefined) {
    const { rows, notes } = readFleetFile(fleet.file, fleet);
    inputs.rows = rows;
    keepNotes(fleet.file, notes);
  }
  if (fleet.house.model === 'one-node' && fleet.house.massCapacityKwhPerK !== undefined && !inputs.rows) {
    inputs.notes.push('fleet.house has a mass, which is not used until its model is two-node.');
  }
  return inputs;
}

/** A file whose times carry no zone is read on the other's clock. */
function readOnOneClock({ weather, otherLoad }: Scenario) {
  const weatherIn = (zone?: TimeZone) =>
    weather.file === undefined ? undefined : readWeather(weather.file, weather, zone);
  const first = weatherIn();
  const loadFile =
    otherLoad?.file === undefined ? undefined : readLoad(otherLoad.file, otherLoad, first?.zone);
  return { weatherFile: !first?.zone && loadFile?.zone ? weatherIn(loadFile.zone) : first, loadFile };
}

function otherLoadFrom(
  file: SeriesFile,
  { meanKw, constantKw = 0, known }: NonNullable<Scenario['otherLoad']>,
  startS: number,
  durationS: number,
): Partial<Pick<Inputs, 'other' | 'known' | 'notes'>> {
  const series = cover(file, startS, startS + durationS);
  const fileMeanKw = mean(range(startS, startS + durationS, 60), (timeS) => valueAt(series, timeS))!;
  if (meanKw !== undefined && fileMeanKw <= 0) {
    throw new InputError(`${file.path}: its mean over the run is not positive, so meanKw cannot scale it`);
  }
  const scale = meanKw === undefined ? 1 : meanKw / fileMeanKw;
  const powers = (timesS: number[], kwAt: (timeS: number) => number): Powers => ({
    timesS: timesS.map((timeS) => timeS - startS),
    valuesKw: timesS.map((timeS) => constantKw + scale * kwAt(timeS)),
  });
  const other = powers([...series.timesS], (timeS) => valueAt(series, timeS));
  if (known === 'none') return { other };
  if (known === 'meter') return { other, known: other };

  const inFile = (timeS: number) => timeS >= file.timesS[0]! && timeS <= file.timesS.at(-1)!;
  const usualKw = (timeS: number, offsetsS: number[]) =>
    mean(offsetsS.map((offsetS) => timeS + offsetS).filter(inFile), (dayS) => valueAt(file, dayS));
  const allDaysS = range(-PROFILE_REACH_S, PROFILE_REACH_S + 1, DAY_S);
  const timesS = range(startS, startS + durationS + PROFILE_STEP_S, PROFILE_STEP_S);
  if (known === 'constant') {
    const { valuesKw } = powers(timesS, (timeS) => usualKw(timeS, allDaysS) ?? valueAt(file, timeS));
    return { other, known: { timesS: [0], valuesKw: [mean(valuesKw)!] } };
  }

  // Hours that no other day has are bridged by a line.
  const otherDaysS = allDaysS.filter((offsetS) => offsetS !== 0);
  const seenS = timesS.filter((timeS) => usualKw(timeS, otherDaysS) !== undefined);
  if (seenS.length > 0) return { other, known: powers(seenS, (timeS) => usualKw(timeS, otherDaysS)!) };
  return {
    other,
    notes: ['It has no other day to make a profile from, so the controller is told nothing of this load.'],
  };
}
