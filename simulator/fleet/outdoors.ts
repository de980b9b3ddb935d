/** The outdoor temperature at even steps from the run's start, joined by lines. It reaches past the run's end. */
export interface Outdoors {
  stepS: number;
  valuesC: readonly number[];
}

export function steadyOutdoors(outdoorC: number): Outdoors {
  return { stepS: 2 ** 29, valuesC: [outdoorC, outdoorC] };
}

export function outdoorAt(outdoors: Outdoors, timeS: number): number {
  const knot = Math.floor(timeS / outdoors.stepS);
  return outdoors.valuesC[knot]! + slopeAt(outdoors, timeS) * (timeS - knot * outdoors.stepS);
}

/** In kelvin per second, from `timeS` until the next bend. */
export function slopeAt({ stepS, valuesC }: Outdoors, timeS: number): number {
  const knot = Math.floor(timeS / stepS);
  return (valuesC[knot + 1]! - valuesC[knot]!) / stepS;
}

export function nextBendS({ stepS }: Outdoors, timeS: number): number {
  return (Math.floor(timeS / stepS) + 1) * stepS;
}
