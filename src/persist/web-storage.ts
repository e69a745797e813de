import { describe } from '../addon/exchange.js';
import { missing, unavailable, type StorageAdapter } from './adapter.js';

const adapters = new WeakMap<Storage, StorageAdapter>();

/**
 * Keeps records as text in `localStorage` or `sessionStorage`. Pass a function, as in
 * `webStorage(() => localStorage)`, where naming the storage may throw: on a server, or in a
 * browser that blocks it.
 */
export function webStorage(
  storage: Storage | undefined | (() => Storage | undefined),
): StorageAdapter {
  let area: Storage | undefined;
  try {
    area = typeof storage === 'function' ? storage() : storage;
  } catch (error) {
    if (!(error instanceof ReferenceError)) return unavailable(error);
  }
  if (area == null) return missing('Web Storage');
  if (typeof area.key !== 'function' || typeof area.setItem !== 'function') {
    throw new TypeError(`webStorage takes localStorage or sessionStorage, not ${describe(area)}`);
  }
  if (!adapters.has(area)) adapters.set(area, adapterOf(area));
  return adapters.get(area)!;
}

function adapterOf(area: Storage): StorageAdapter {
  const idsUnder = (prefix: string): string[] =>
    Array.from({ length: area.length }, (_, index) => area.key(index) ?? '').filter((id) =>
      id.startsWith(prefix),
    );
  const remove = (ids: string[]): void => ids.forEach((id) => area.removeItem(id));
  return {
    // Another tab may remove an item between the listing and the reading.
    read: (prefix) =>
      idsUnder(prefix)
        .map((id) => [id, area.getItem(id)] as const)
        .filter(([, text]) => text !== null),
    write(records, removals) {
      remove(removals);
      for (const [id, text] of records) area.setItem(id, text);
    },
    clear: (prefix) => remove(idsUnder(prefix)),
  };
}
