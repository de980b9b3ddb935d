import Timer from 'timer';
import type { Board, Program } from '../board.js';

/** Often enough for a button. */
const TICK_MS = 20;
/** Long enough for a reply to leave the serial port. */
export const RESTART_DELAY_MS = 200;

/**
 * The chip's watchdog restarts a tick that never returns. This restarts one that throws, which would otherwise
 * feed the watchdog while the relay stayed as it was.
 */
export function runLoop(board: Pick<Board, 'restart'>, program: Pick<Program, 'tick'>): void {
  Timer.repeat(() => {
    try {
      program.tick();
    } catch {
      board.restart();
    }
  }, TICK_MS);
}
