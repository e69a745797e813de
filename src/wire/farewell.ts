import { fixedPlace, known, readMark } from './mark.js';
import { onPage, SLEEPS, WAKES } from './page.js';
import { ROOT, STAMP_ENDING, type Shelf } from './shelf.js';
import { newId } from './stamps.js';
import { decode, encode } from './values.js';

// Chromium aborts a leaving page's transaction if it still waits for another, or for the quota to be
// looked up. So its records are also left in `localStorage`, which takes them with no wait. Their
// ids hold their stamps, so putting them in later, or twice, harms nothing newer.

/** How many characters a leaving page may leave. */
const ROOM = 100_000;

type Records = Parameters<Shelf['write']>[0];

/** A write under way, with the last sign-out known at its start, and the id of its copy. */
interface Write {
  readonly records: Records;
  readonly mark: number;
  copy?: string;
}

const isStamped = ([id]: Records[0]): boolean => id.startsWith(ROOT) && STAMP_ENDING.test(id);

/** Makes the last writes of a page outlive it, in the IndexedDB database of this name. */
export function withFarewell(name: string, shelf: Shelf): Shelf {
  const area = fixedPlace();
  if (!area) return shelf;
  const start = `halflife.left:${JSON.stringify(name)}:`;
  const unsettled = new Set<Write>();
  /** What is left of the room, or 0 while the page is not leaving. */
  let room = 0;

  const copies = (): string[] => Object.keys(area).filter((id) => id.startsWith(start));

  function leaveCopies(): void {
    for (const write of unsettled) {
      if (write.copy || room <= 0 || write.mark < readMark().at) continue;
      try {
        const text = encode(write.records);
        write.copy = start + newId();
        if (text.length > room) continue;
        room -= text.length;
        area!.setItem(write.copy, text);
      } catch {
        // With a `Blob`, or no space, the transaction has to do.
      }
    }
  }

  async function takeIn(id: string): Promise<void> {
    let records: Records = [];
    try {
      records = (decode(area!.getItem(id)!) as Records).filter(isStamped);
    } catch {
      // Another tab has taken it, or it is corrupt.
    }
    await shelf.write(records, []);
    area!.removeItem(id);
  }

  onPage([...SLEEPS, ...WAKES], ({ type }) => {
    room = SLEEPS.includes(type) ? ROOM : 0;
    leaveCopies();
  });

  return {
    ...shelf,
    async read(prefix, take) {
      // Before a restore or a sweep, but not before each read of one key.
      if (prefix.endsWith(':')) await Promise.allSettled(copies().map(takeIn));
      return shelf.read(prefix, take);
    },
    async write(records, removals) {
      const write: Write = { records: records.filter(isStamped), mark: known.mark.at };
      if (removals.some(([from]) => from === ROOT)) for (const id of copies()) area.removeItem(id);
      if (write.records.length) unsettled.add(write);
      leaveCopies();
      try {
        await shelf.write(records, removals);
      } finally {
        unsettled.delete(write);
        if (write.copy) area.removeItem(write.copy);
      }
    },
  };
}
