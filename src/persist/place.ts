import type { AnyAdapter } from './adapter.js';

/** The lane of work that concerns every cache. No persisted cache has this name. */
export const EVERY_CACHE = '';

/** What the caches of one page know together about one storage. */
export class Place {
  /** The stamp of the last `clearStorage` in this page. */
  erasedAt = -1;
  /** How to tell each cache that the storage was lost. Held weakly, so as not to keep the cache. */
  readonly #listeners = new WeakList<(error: Error) => void>();
  readonly #lanes = new Map<string, Promise<unknown>>();

  /** Runs a cache's jobs one at a time, in order, whatever order the adapter would finish in. */
  enqueue<T>(name: string, job: () => T | PromiseLike<T>): Promise<T> {
    const lanes = this.#lanes;
    const before =
      name === EVERY_CACHE ? [...lanes.values()] : [lanes.get(name), lanes.get(EVERY_CACHE)];
    const result = Promise.all(before).then(job);
    const leave = (): unknown => lanes.get(name) === last && lanes.delete(name);
    const last: Promise<unknown> = result.then(leave, leave);
    lanes.set(name, last);
    return result;
  }

  /** Calls `listener`, for as long as its owner keeps it, when another page deletes the storage. */
  onLoss(listener: (error: Error) => void): void {
    this.#listeners.add(listener);
  }

  reportLoss(error: Error): void {
    for (const listener of this.#listeners.items()) listener(error);
  }
}

class WeakList<T extends object> {
  #references: WeakRef<T>[] = [];

  add(item: T): void {
    this.#references = this.#references.filter((reference) => reference.deref());
    this.#references.push(new WeakRef(item));
  }

  items(): T[] {
    return this.#references.flatMap((reference) => reference.deref() ?? []);
  }
}

const places = new WeakMap<AnyAdapter, Place>();
const adapters = /* @__PURE__ */ new WeakList<AnyAdapter>();

/** The state of a storage, made on first use. */
export function placeOf(storage: AnyAdapter): Place {
  let place = places.get(storage);
  if (!place) {
    places.set(storage, (place = new Place()));
    adapters.add(storage);
  }
  return place;
}

/** Every storage that this page has used. */
export function storagesInUse(): AnyAdapter[] {
  return adapters.items();
}

let lastStamp = 0;

/** The time in microseconds, made to rise with every call. */
export function nextStamp(): number {
  return (lastStamp = Math.max(lastStamp + 1, Date.now() * 1000));
}
