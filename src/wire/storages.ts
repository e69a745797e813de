import { Unreadable, type AnyAdapter, type StorageAdapter } from './adapter.js';
import { indexedDb, lossHandlers } from './indexed-db.js';
import { parseMark } from './mark.js';
import { WeakList } from './page.js';
import { shelfOf } from './shelf.js';
import { learnMark } from './sign-outs.js';

/** The start of every id of an outbox. */
export const UNSENT = 'halflife-outbox:';
/** The id of a storage's copy of the mark. */
export const MARK_ID = 'halflife:mark';
/** The lane of work that concerns a whole storage. No persisted cache has this name. */
export const EVERY_LANE = '';

/** What the users of one storage in this page know together. */
export class Place {
  /** The stamp of the last `clearStorage` that is known of. */
  erasedAt = -1;
  /** The mark whose void records were last swept. */
  sweptFor = 0;
  /** Each is called, for as long as its owner keeps it, when the storage is erased here, or with an error, deleted elsewhere. */
  readonly onLoss: WeakList<(error?: Error) => void> = new WeakList();
  readonly #lanes = new Map<string, Promise<unknown>>();

  /** Runs a lane's jobs one at a time, in order, whatever order the adapter would finish in. */
  enqueue<T>(lane: string, job: () => T | PromiseLike<T>): Promise<T> {
    const lanes = this.#lanes;
    const before =
      lane === EVERY_LANE ? [...lanes.values()] : [lanes.get(lane), lanes.get(EVERY_LANE)];
    const result = Promise.all(before).then(job);
    const leave = (): unknown => lanes.get(lane) === last && lanes.delete(lane);
    const last: Promise<unknown> = result.then(leave, leave);
    lanes.set(lane, last);
    return result;
  }

  isBusy(lane: string): boolean {
    return this.#lanes.has(lane) || this.#lanes.has(EVERY_LANE);
  }
}

const places = /* @__PURE__ */ new WeakMap<AnyAdapter, Place>();

/** Every storage that this page has used. */
export const storagesInUse: WeakList<AnyAdapter> = /* @__PURE__ */ new WeakList();

/** The state of a storage, made on first use. */
export function placeOf(storage: AnyAdapter): Place {
  if (!places.has(storage)) {
    const place = new Place();
    places.set(storage, place);
    storagesInUse.add(storage);
    lossHandlers.set(storage, (error) => place.onLoss.items().forEach((tell) => tell(error)));
  }
  return places.get(storage)!;
}

/** One item of a storage, or `undefined`. */
export async function readItem(storage: StorageAdapter, id: string): Promise<unknown> {
  let item: unknown;
  await shelfOf(storage).read(id, (items) => {
    for (const [other, stored] of items) {
      if (stored instanceof Unreadable) throw stored.error;
      if (other === id) item = stored;
    }
  });
  return item;
}

/** Learns the mark from a storage's copy. A worker, which has no `localStorage`, asks IndexedDB. */
export async function recallMark(storage: StorageAdapter): Promise<void> {
  const isWorker = 'WorkerGlobalScope' in globalThis && 'indexedDB' in globalThis;
  for (const one of new Set(isWorker ? [indexedDb(), storage] : [storage])) {
    learnMark(parseMark(await readItem(one, MARK_ID)));
  }
}
