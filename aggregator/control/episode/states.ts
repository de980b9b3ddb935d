// An episode runs from the start of an event or an outage until the fleet has settled. These are its states.

export type State =
  /** Nobody is steered. */
  | 'idle'
  /** Only a cap in kW runs, and nothing is owed from before it. */
  | 'capped'
  /** A shed, a target or pre-cooling runs. */
  | 'event'
  /** The feeder reads nothing. A broken meter reads the same, so nobody is held back. */
  | 'outage'
  /** The cooling that was put off is made up under the rebound cap. */
  | 'recovery'
  /** The debt is repaid, and steering fades out. */
  | 'settling'
  /** The meter or the link is silent. Homes return at random until the silence ends. */
  | 'paused'
  /** The operator, or the time limit, has let the fleet go. Homes return at random. */
  | 'released';

/** The conditions, at one step, that decide the next state. */
export interface Signs {
  /** The operator has released the fleet, or only observes. */
  letGo: boolean;
  /** A shed, a target or pre-cooling is due. */
  event: boolean;
  /** A cap in kW is due. */
  cap: boolean;
  /** The regulator is holding homes back to meet a limit in kW. */
  capBinds: boolean;
  dead: boolean;
  silent: boolean;
  repaid: boolean;
  /** Steering has faded out (when settling), or the homes have returned and calmed down (in any other state). */
  over: boolean;
  /** The longest time allowed for a recovery has passed since the last event or outage. */
  overdue: boolean;
}

type Transition = readonly [when: (signs: Signs) => boolean, to: State];

const LET_GO: Transition = [({ letGo }) => letGo, 'released'];
const SILENT: Transition = [({ silent }) => silent, 'paused'];
const EVENT: Transition = [({ event, silent, dead }) => event && !silent && !dead, 'event'];
const DEAD: Transition = [({ dead, letGo }) => dead && !letGo, 'outage'];
const OVERDUE: Transition = [({ overdue, cap, event }) => overdue && !cap && !event, 'released'];
const CAPPED: Transition = [({ cap, silent }) => cap && !silent, 'capped'];
const UNSTEERABLE: Transition = [({ event, cap, silent }) => (event || cap) && silent, 'paused'];

/** The first transition that applies is taken; with none, the state stays. */
const TRANSITIONS: Record<State, readonly Transition[]> = {
  idle: [EVENT, DEAD, CAPPED, UNSTEERABLE],
  capped: [LET_GO, SILENT, EVENT, DEAD, [({ cap }) => !cap, 'recovery']],
  event: [LET_GO, SILENT, DEAD, [({ event }) => !event, 'recovery']],
  outage: [LET_GO, EVENT, OVERDUE, [({ dead, silent }) => !dead && !silent, 'recovery']],
  recovery: [
    LET_GO,
    SILENT,
    EVENT,
    DEAD,
    OVERDUE,
    [({ repaid }) => repaid, 'settling'],
    [({ overdue }) => overdue, 'capped'],
  ],
  settling: [
    LET_GO,
    SILENT,
    EVENT,
    DEAD,
    [({ over, overdue, cap, capBinds }) => cap && (over || overdue || capBinds), 'capped'],
    [({ over }) => over, 'idle'],
    OVERDUE,
  ],
  paused: [
    LET_GO,
    EVENT,
    DEAD,
    OVERDUE,
    [({ silent }) => !silent, 'recovery'],
    [({ over, event, cap }) => over && !event && !cap, 'idle'],
  ],
  released: [EVENT, CAPPED, UNSTEERABLE, [({ over }) => over, 'idle']],
};

export function nextState(state: State, signs: Signs): State {
  return TRANSITIONS[state].find(([when]) => when(signs))?.[1] ?? state;
}

/** Whether homes may be steered in this state. */
export function isSteered(state: State): boolean {
  return state === 'capped' || state === 'event' || state === 'recovery' || state === 'settling';
}
