import { webStorage } from 'halflife-cache/persist';

/** One tab's view of a `localStorage`, whose calls the test can break. */
export function memoryArea(items = new Map<string, string>()) {
  let ids: string[] = [];
  const area = {
    items,
    /** Throws for the calls that are to fail. */
    check: (_method: string, _id?: string) => {},
    get length() {
      return (ids = [...items.keys()]).length;
    },
    key: (index: number) => ids[index] ?? null,
    getItem: (id: string) => (area.check('read', id), items.get(id) ?? null),
    setItem: (id: string, text: string) => (area.check('put', id), void items.set(id, text)),
    removeItem: (id: string) => (area.check('remove', id), void items.delete(id)),
  };
  return area;
}

/** A storage that stamps its ids, as a tab of its own has it. */
export const stampedStorage = (items: Map<string, string>) => webStorage(memoryArea(items));

/** The ids of a storage's records, and of its markers. */
export const recordsIn = (items) => [...items.keys()].filter((id) => id.startsWith('halflife:"'));
export const markersIn = (items) =>
  [...items.keys()].filter((id) => id.startsWith('halflife:gone'));
