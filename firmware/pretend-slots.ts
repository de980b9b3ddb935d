import type { SlotWriter, Slots } from './board.js';

const IMAGE_MAGIC = 0xe9;

/**
 * Imitates the two slots of ESP-IDF's bootloader on simulated boards. An image is anything that begins with
 * `IMAGE_MAGIC` and a version byte; the program that runs stays the same.
 */
export class PretendSlots implements Slots {
  readonly spareBytes = 0x1f0000;
  version = 1;
  onTrial = false;
  #keptVersion = 1;
  #selected: number | undefined;

  /** Call at every start, however the last run ended. */
  boot(): void {
    this.onTrial = this.#selected !== undefined;
    this.version = this.#selected ?? this.#keptVersion;
    this.#selected = undefined;
  }

  keep(): void {
    this.#keptVersion = this.version;
    this.onTrial = false;
  }

  open(): SlotWriter {
    if (this.onTrial) throw new Error('the spare slot holds the image to go back to');
    const head: number[] = [];
    return {
      write: (bytes) => void head.push(...bytes.subarray(0, 2 - head.length)),
      select: () => {
        if (head[0] !== IMAGE_MAGIC) throw new Error('not an image');
        this.#selected = head[1];
      },
      close: () => (head.length = 0),
    };
  }
}
