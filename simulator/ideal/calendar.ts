import { clamp } from '../../shared/clamp.js';
import { hash32 } from '../../shared/random.js';
import type { Random } from '../../shared/thermostat.js';

/** 2³² over the square of the golden ratio. */
const COUNTER_STRIDE = 0x61c88647;

/** Whole numbers filed under slots, where nobody knows beforehand how many a slot will get. */
interface Calendar {
  /** Where entries go when their slot is emptied. */
  readonly lists: Int32Array;
  readonly file: (slot: number, entry: number) => void;
  readonly count: (slot: number) => number;
  /**
   * Moves a slot's entries to the `length` entries that begin at `first` in the lists, and returns the new length.
   * Each takes a place at random, by the inside-out Fisher-Yates shuffle, so a random order stays random.
   */
  readonly shuffleOut: (slot: number, first: number, length: number) => number;
}

/**
 * A slot is a chain of blocks from one arena, so filing is one array write and makes no garbage. The system commits the
 * arena's pages only as they are written, so the worst case costs little to reserve.
 */
export function createCalendar(slots: number, capacity: number, listSpace: number, random: Random): Calendar {
  // Large blocks are quicker, but each slot in use leaves one part empty.
  const blockBits = clamp(Math.floor(Math.log2((8 * capacity) / slots)), 3, 8);
  const blockMask = (1 << blockBits) - 1;
  const blocks = (capacity >> blockBits) + Math.min(slots, capacity) + 1;
  const arena = new Int32Array(blocks << blockBits);
  /** By slot: where its next entry goes. A multiple of the block size asks for a new block; 0 is an empty slot. */
  const ends = new Int32Array(slots);
  /** By block: the end of the block before it in its slot, or the next free block. */
  const links = new Int32Array(blocks);
  let freeBlock = 0;
  /** Block 0 is never given out, so that 0 can end a chain. */
  let usedBlocks = 0;
  const lists = new Int32Array(listSpace);
  // A local is a constant to V8, where an import is checked at every call.
  const hash = hash32;

  return {
    lists,

    file(slot, entry) {
      let end = ends[slot]!;
      if ((end & blockMask) === 0) {
        const block = freeBlock || ++usedBlocks;
        freeBlock = links[block]!;
        links[block] = end;
        end = block << blockBits;
      }
      arena[end] = entry;
      ends[slot] = end + 1;
    },

    count(slot) {
      let count = 0;
      for (let end = ends[slot]!; end > 0; end = links[(end - 1) >> blockBits]!) {
        count += ((end - 1) & blockMask) + 1;
      }
      return count;
    },

    shuffleOut(slot, first, length) {
      // The processor can overlap hashes of a counter, whereas each output of a generator needs the one before.
      let counter = (random() * 2 ** 32) | 0;
      for (let end = ends[slot]!; end > 0;) {
        const block = (end - 1) >> blockBits;
        for (let i = block << blockBits; i < end; i++) {
          counter = (counter + COUNTER_STRIDE) | 0;
          const last = first + length++;
          const place = first + ((hash(counter) * 2 ** -32 * length) | 0);
          lists[last] = lists[place]!;
          lists[place] = arena[i]!;
        }
        end = links[block]!;
        links[block] = freeBlock;
        freeBlock = block;
      }
      ends[slot] = 0;
      return length;
    },
  };
}
