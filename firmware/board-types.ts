// The boards that the firmware runs on. Each also has a manifest of its name in manifests/.

export type PinUse = 'relay' | 'sensor' | 'supply' | 'button' | 'led';

export interface BoardType {
  /** As Espressif's tools spell it. */
  readonly chip: string;
  /** The Moddable SDK's name for it. */
  readonly platform: string;
  readonly pins: Readonly<Record<PinUse, readonly number[]>>;
  /** The chip reads these at reset, to choose between running and being flashed. */
  readonly highAtBoot: readonly number[];
  readonly lowToFlash?: readonly number[];
  /** Set where the relay is part of the board. */
  readonly relayActiveLow?: boolean;
}

/** A function, because on a device a table would need freezing at every level to stay out of the heap. */
export function boardTypes(): Record<string, BoardType> {
  const esp32 = { chip: 'ESP32', platform: 'esp32/nodemcu', highAtBoot: [0], lowToFlash: [2] };
  return {
    esp32: {
      ...esp32,
      pins: freePins([4, 13, 16, 17, 18, 19, 21, 22, 23, 25, 26, 27, 32, 33], [0, 2, 5, 14, 15]),
    },
    // One core at 160 MHz. Those with the flash inside the package use pins 16 and 17 for it.
    'esp32-solo': {
      ...esp32,
      pins: freePins([4, 13, 18, 19, 21, 22, 23, 25, 26, 27, 32, 33], [0, 2, 5, 14, 15]),
    },
    esp32c3: {
      chip: 'ESP32-C3',
      platform: 'esp32/esp32c3',
      pins: freePins([0, 1, 3, 4, 5, 7, 10], [2, 6, 8, 9]),
      highAtBoot: [2, 8, 9],
    },
    esp32c6: {
      chip: 'ESP32-C6',
      platform: 'esp32/esp32c6',
      pins: freePins([0, 1, 2, 3, 10, 11], [4, 5, 6, 7, 8, 9, 18, 19, 20, 21, 22, 23]),
      highAtBoot: [8, 9],
    },
    esp32s3: {
      chip: 'ESP32-S3',
      platform: 'esp32/esp32s3',
      pins: freePins(
        [1, 2, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 21],
        [0, 18, 38, 39, 40, 41, 42],
      ),
      highAtBoot: [0],
    },
    // Pins 19 and 22 drive this board's latching mains relay, which overheats if either stays driven.
    'sonoff-thr320d': {
      ...esp32,
      pins: { relay: [4], sensor: [25], supply: [27], button: [0], led: [13, 15, 16] },
      relayActiveLow: false,
    },
  };
}

/** The name that flashing tools see. They keep a device's settings if its firmware has the same name. */
export function firmwareName(board: string): string {
  return `loadmix ${board}`;
}

/**
 * A bare board. `quiet` pins are neither driven nor pulled up at boot, so only they may switch anything. In neither
 * list are the pins of the flash and its voltage, the serial port and USB, and those with no pull-up or no output.
 */
function freePins(quiet: number[], others: number[]): BoardType['pins'] {
  const all = [...quiet, ...others].sort((a, b) => a - b);
  return { relay: quiet, supply: quiet, sensor: all, button: all, led: all };
}
