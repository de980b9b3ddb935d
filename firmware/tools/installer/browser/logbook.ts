// The devices that this browser has set up, kept in localStorage and downloaded as an inventory.
import type { enrolmentOf } from '../../status-rows.js';

type Entry = ReturnType<typeof enrolmentOf>;

const KEY = 'loadmix-inventory';

export function logged(): Entry[] {
  return JSON.parse(localStorage.getItem(KEY) ?? '[]') as Entry[];
}

export function log(entry: Entry): void {
  const others = logged().filter(({ home, device }) => home !== entry.home && device !== entry.device);
  localStorage.setItem(KEY, JSON.stringify([...others, entry]));
}

/** Needs no guard against spreadsheet formulas: the page's form refuses a name that begins like one. */
export function inventoryUrl(entries: readonly Entry[]): string {
  const rows = [Object.keys(entries[0] ?? {}), ...entries.map((entry) => Object.values(entry))];
  const lines = rows.map((cells) => `${cells.map((cell) => `"${cell.replaceAll('"', '""')}"`).join(',')}\n`);
  return `data:text/csv;charset=utf-8,${encodeURIComponent(lines.join(''))}`;
}
