// Fits one model, under one way of recovering, to the measured response.
import { max, mean } from 'd3-array';
import { Matrix, solve } from 'ml-matrix';
import { minimise } from './least-squares.js';
import { averageHome, type Homes, type Model } from './models.js';
import { replay, type Test } from './replay.js';
import type { Response } from './response.js';

/** What is taken as given. */
export interface Knowns {
  fleet: Homes['fleet'];
  /** The outdoor temperature less the setpoint. */
  aboveK: number;
  devices: number | undefined;
  nameplateKw: number | undefined;
}

export type Fit = Awaited<ReturnType<typeof fit>>;

/** A parameter at e times its usual value costs as much as one bin that misses by this share of the shed. */
const PULL = 0.03;
/** The residual for a fleet e times the size that its nameplates or count give, as a share of the shed. */
const SIZE_PULL = 1;
/** The residual for other load that drifts as far as it did in the hours before, as a share of the shed. */
const DRIFT_PULL = 0.1;

export function depthKwOf({ bins }: Response): number {
  return max(bins, (bin) => (bin.during ? -bin.changeKw : undefined))!;
}

export async function fit(model: Model, test: Test, knowns: Knowns, start = model.usual) {
  const { response } = test;
  const depthKw = depthKwOf(response);
  const best = await minimise(async (parameters) => {
    const homes = model.homesOf(parameters, { ...knowns.fleet, devices: model.homes }, knowns.aboveK);
    const { changesKw, baselineKw } = await replay(homes, test);
    const { scale, missesKw, ownKw, driftSizes, driftKw } = match(response, changesKw, depthKw);
    const count = scale * model.homes;
    const fleetRatedKw = count * averageHome(homes).ratedKw;
    // A feeder draws its own units, so only their number can be held against what is known.
    const sizeRatio = homes.feeder
      ? count / (knowns.devices ?? count)
      : fleetRatedKw / (knowns.nameplateKw ?? fleetRatedKw);
    const residuals = [
      ...missesKw.map((kw) => kw / depthKw),
      ...driftSizes.map((size) => DRIFT_PULL * size),
      ...parameters.map((value, k) => PULL * (value - model.usual[k]!)),
      SIZE_PULL * Math.log(Math.abs(sizeRatio) || 1),
    ];
    const fleetKw = scale * baselineKw;
    const missKw = rootMeanSquare(missesKw);
    return {
      residuals,
      parameters,
      homes,
      count,
      fleetRatedKw,
      fleetKw,
      feederKw: response.baselineKw + driftKw,
      fitError: missKw / Math.abs(fleetKw),
      /** The share of the measured response's variance that the simulated fleet accounts for. */
      explained: 1 - (missKw / rootMeanSquare(ownKw)) ** 2,
    };
  }, start);
  return { ...best, model, recovery: test.policy, cost: model.handicap * best.cost };
}

function rootMeanSquare(values: readonly number[]): number {
  return Math.sqrt(mean(values, (value) => value * value)!);
}

/** Scales the simulated changes to the measured ones. Where the baseline is flat, the other load may drift as a parabola. */
function match({ bins, flatOver, wanderKw }: Response, changesKw: readonly number[], depthKw: number) {
  const middleS = ({ startS, endS }: { startS: number; endS: number }) => (startS + endS) / 2;
  const drifts = bins.map((bin) => {
    const share = flatOver
      ? (middleS(bin) - middleS(flatOver)) / (middleS(bins.at(-1)!) - middleS(flatOver))
      : 0;
    return [wanderKw * share, wanderKw * 4 * share * (1 - share)];
  });
  const rows = bins.map((_, i) => [changesKw[i]!, ...drifts[i]!]);
  const pull = DRIFT_PULL * depthKw;
  const [scale = NaN, ...driftSizes] = solve(
    new Matrix([...rows, [0, pull, 0], [0, 0, pull]]),
    Matrix.columnVector([...bins.map(({ changeKw }) => changeKw), 0, 0]),
    true,
  ).getColumn(0);
  const driftsKw = drifts.map(([line, bow]) => driftSizes[0]! * line! + driftSizes[1]! * bow!);
  return {
    scale,
    driftSizes,
    missesKw: bins.map(({ changeKw }, i) => scale * changesKw[i]! + driftsKw[i]! - changeKw),
    ownKw: bins.map(({ changeKw }, i) => changeKw - driftsKw[i]!),
    driftKw: mean(bins, ({ during }, i) => (during ? driftsKw[i] : undefined))!,
  };
}
