import type { Random } from '../../shared/thermostat.js';

const LOG_ROOT_TWO_PI = Math.log(2 * Math.PI) / 2;

/**
 * How many of `trials` independent draws succeed, each with `chance`. It inverts the distribution outward from
 * its mode, which takes about one standard deviation's worth of steps and involves no normal approximation.
 */
export function binomial(trials: number, chance: number, random: Random): number {
  if (trials === 0 || chance === 0) return 0;
  if (chance === 1) return trials;
  const odds = chance / (1 - chance);
  const mode = Math.min(Math.floor((trials + 1) * chance), trials);
  const logWays = logFactorial(trials) - logFactorial(mode) - logFactorial(trials - mode);
  const atMode = Math.exp(logWays + mode * Math.log(chance) + (trials - mode) * Math.log1p(-chance));
  // Rounding can leave the masses a hair short of 1; a draw that lands in the gap is made again.
  for (;;) {
    let left = random() - atMode;
    if (left < 0) return mode;
    for (let up = mode, down = mode, atUp = atMode, atDown = atMode; atUp + atDown > 1e-18;) {
      atUp *= (odds * (trials - up)) / ++up;
      if ((left -= atUp) < 0) return up;
      atDown *= down / (odds * (trials - --down));
      if ((left -= atDown) < 0) return down;
    }
  }
}

function logFactorial(n: number): number {
  if (n < 16) return n < 2 ? 0 : Math.log(n) + logFactorial(n - 1);
  // Stirling's series, good to 1e-11 from here on.
  const inverseSquare = 1 / (n * n);
  const series = (1 / 12 - (1 / 360 - inverseSquare / 1260) * inverseSquare) / n;
  return (n + 1 / 2) * Math.log(n) - n + LOG_ROOT_TWO_PI + series;
}
