const MAX_BLOCK_BITS = 10;
const MIN_BLOCK_BITS = 4;

/**
 * Whole numbers filed under slots, where nobody knows beforehand how many a slot will get. A slot is a chain of
 * blocks from one arena, so filing is a store, emptying is a copy, and nothing is left for the collector.
 */
export class Calendar {
  readonly #blockBits: number;
  readonly #arena: Int32Array;
  /** By slot: where its next entry goes. A multiple of the block size asks for a new block; 0 is an empty slot. */
  readonly #ends: Int32Array;
  /** By block: the end of the block before it in its slot, or the next free block. */
  readonly #links: Int32Array;
  #freeBlock = 0;
  #usedBlocks = 0;

  /** The system commits the arena's pages only as they are written, so the worst case costs nothing to reserve. */
  constructor(slots: number, capacity: number) {
    // Each slot has one block part empty. Blocks are as large as keeps that waste in proportion.
    const fitting = Math.floor(Math.log2((2 * capacity) / slots));
    this.#blockBits = Math.min(Math.max(fitting, MIN_BLOCK_BITS), MAX_BLOCK_BITS);
    const blocks = (capacity >> this.#blockBits) + Math.min(slots, capacity) + 1;
    this.#arena = new Int32Array(blocks << this.#blockBits);
    this.#links = new Int32Array(blocks);
    this.#ends = new Int32Array(slots);
  }

  file(slot: number, entry: number): void {
    let end = this.#ends[slot]!;
    if ((end & ((1 << this.#blockBits) - 1)) === 0) end = this.#addBlock(end);
    this.#arena[end] = entry;
    this.#ends[slot] = end + 1;
  }

  /** Moves a slot's entries into `list` from `length` on, and returns the new length. */
  empty(slot: number, list: Int32Array, length: number): number {
    for (let end = this.#ends[slot]!; end > 0;) {
      const block = (end - 1) >> this.#blockBits;
      const start = block << this.#blockBits;
      list.set(this.#arena.subarray(start, end), length);
      length += end - start;
      end = this.#links[block]!;
      this.#links[block] = this.#freeBlock;
      this.#freeBlock = block;
    }
    this.#ends[slot] = 0;
    return length;
  }

  /** Block 0 is never given out, so that 0 can end a chain. */
  #addBlock(previousEnd: number): number {
    const block = this.#freeBlock || ++this.#usedBlocks;
    this.#freeBlock = this.#links[block]!;
    this.#links[block] = previousEnd;
    return block << this.#blockBits;
  }
}
