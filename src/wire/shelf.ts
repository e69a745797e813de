import type { AnyAdapter, StorageAdapter } from './adapter.js';

// The built-in storages keep a record's stamp in its id. A write then needs no read to know that
// it harms nothing newer: it adds its own id, and removes the range of ids below it.

/** The start of every id of a persisted cache. */
export const ROOT = 'halflife:';

export type Item = readonly [id: string, stored: unknown];
/** An id, or all from the first up to the second, which stays. */
export type Removal = string | readonly [from: string, below: string];

/** A storage as `persist` sees it. */
export interface Shelf {
  /** Whether ids hold stamps, and ranges can be removed. */
  readonly stamped: boolean;
  /** The items under a prefix, some at a time, so that no task is long. */
  read(prefix: string, take: (items: Item[]) => void): Promise<void>;
  /** Waits for no callback. A range never holds an id that is written. */
  write(records: [id: string, stored: unknown][], removals: Removal[]): unknown;
}

const shelves = /* @__PURE__ */ new WeakMap<AnyAdapter, Shelf>();

/** The range of all ids that start with a prefix. */
export const under = (prefix: string): Removal => [prefix, `${prefix}\uffff`];

/** What `stampedId` adds to an id. */
export const STAMP_ENDING: RegExp = /@\d{16}\w*$/;

/** The id of one change of a record. Ids sort as `compare` orders their changes. */
export function stampedId(id: string, stamp: number, by: string = ''): string {
  return `${id}@${String(stamp).padStart(16, '0')}${by}`;
}

/** The adapter of a shelf: a plain map, in which a record's newest change stands for it. */
export function adapterOf(shelf: Shelf, structured: boolean): StorageAdapter<unknown> {
  const isStamped = (id: string): boolean => id.startsWith(ROOT);
  const changesOf = (id: string): Removal[] => (isStamped(id) ? [under(`${id}@`)] : []);
  const adapter: StorageAdapter<unknown> = {
    structured,
    async read(prefix) {
      const found = new Map<string, unknown>();
      await shelf.read(prefix, (items) => {
        for (const [id, stored] of items) {
          if (id) found.set(isStamped(id) ? id.replace(STAMP_ENDING, '') : id, stored);
        }
      });
      return [...found];
    },
    write: (records, removals) =>
      shelf.write(records, [
        ...removals,
        ...[...removals, ...records.map(([id]) => id)].flatMap(changesOf),
      ]),
    clear: (prefix) => shelf.write([], [under(prefix)]),
  };
  shelves.set(adapter, shelf);
  return adapter;
}

/** The shelf of a built-in adapter, or a plain one over the three methods of any other. */
export function shelfOf(storage: StorageAdapter<unknown>): Shelf {
  return (
    shelves.get(storage) ?? {
      stamped: false,
      read: async (prefix, take) => take([...(await storage.read(prefix))]),
      write: (records, removals) => storage.write(records, removals as string[]),
    }
  );
}
