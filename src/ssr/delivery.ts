import {
  clearedAt,
  findSpot,
  putAt,
  reportError,
  scopeClears,
  spotFor,
  standingAt,
  type Parcel,
  type Spot,
} from '../addon/exchange.js';
import { transact } from '../addon/tools.js';
import { clearsOf } from '../addon/views.js';
import type { Cache, Entry, Scope } from '../index.js';
import { links } from '../wire/link.js';
import { known, readMark } from '../wire/mark.js';
import { restingEntry, type Item, type State } from './state.js';

/** A state dated in the future is taken to have been on its way for at most this long. */
const LONGEST_TRIP = 30_000;

/** Where a hydrated value came from. Two states are ordered by the server's clock alone. */
interface Origin {
  readonly item: Item;
  readonly value: unknown;
  readonly madeAt: number;
  /** The key's `updatedAt`, for as long as nothing else has written to it. */
  readonly updatedAt: number;
}

const origins = /* @__PURE__ */ new WeakMap<object, Origin>();

/** An entry that waits for a commit, because its key is on screen. */
interface Postponed {
  readonly cache: Cache;
  readonly item: Item;
  readonly clears: number;
  readonly entry: Entry<unknown>;
}

/** One state on its way into one scope. Each of its entries is applied at most once. */
export class Delivery {
  /** The entries of caches that the scope does not have yet, by name. */
  readonly waiting: Map<string, readonly Item[]>;
  readonly #postponed = new Map<Spot, Postponed>();
  readonly #scope: Scope;
  readonly #era: string;
  readonly #madeAt: number;
  /** How far the server's clock is known to be ahead of this one. */
  readonly #lead: number;

  constructor(scope: Scope, { madeAt, caches }: State) {
    this.#scope = scope;
    this.#era = eraOf(scope);
    this.#madeAt = madeAt;
    this.#lead = Math.max(0, madeAt - Date.now());
    const isVoid = this.#predates(scopeClears(scope).clearedAt) || this.#predates(known.heardAt);
    this.waiting = new Map(isVoid ? [] : caches);
  }

  /** Gives a cache its entries. `inRender` leaves those of watched keys for `finish`. */
  serve(cache: Cache, inRender?: boolean): void {
    const items = this.waiting.get(cache.name);
    if (!items) return;
    this.waiting.delete(cache.name);
    if (this.#era !== eraOf(this.#scope)) return this.waiting.clear();
    if (this.#predates(clearedAt(cache))) return;
    transact(() => items.forEach((item) => this.#apply(cache, item, inRender)));
  }

  /** Applies the entries that `serve` left. */
  finish(): void {
    const postponed = [...this.#postponed.values()];
    this.#postponed.clear();
    if (!postponed.length || this.#era !== eraOf(this.#scope)) return;
    transact(() => {
      for (const { cache, item, clears } of postponed) {
        if (clears === clearsOf(cache)) this.#apply(cache, item);
      }
    });
  }

  /** The entry that `finish` will give a key, if any. */
  arriving<K, V>(cache: Cache<K, V>, key: K): Entry<V> | undefined {
    const spot = findSpot(cache as Cache, key);
    const postponed = spot && this.#postponed.get(spot);
    const isComing =
      postponed?.clears === clearsOf(cache) &&
      Date.now() < postponed.entry.expiresAt! &&
      !standingAt(spot!).hasLayers &&
      this.#outranks(postponed.item, spot!);
    return isComing ? (postponed.entry as Entry<V>) : undefined;
  }

  #apply(cache: Cache, item: Item, inRender?: boolean): void {
    try {
      const spot = spotFor(cache, item.key);
      if (!this.#outranks(item, spot)) return;
      const parcel = this.#localise(item);
      const link = links.get(cache);
      if (inRender && standingAt(spot).isOnScreen) {
        this.#postponed.set(spot, {
          cache,
          item,
          clears: clearsOf(cache),
          entry: restingEntry(parcel),
        });
        // A persisted or shared cache knows of deletes and of other tabs too, so its stamps decide.
      } else if (link ? link.hydrate(item.key, parcel) : putAt(spot, parcel)) {
        const { value, updatedAt } = standingAt(spot).shown!;
        origins.set(spot, { item, value, madeAt: this.#madeAt, updatedAt });
      }
    } catch (error) {
      // The cache's `hash` or `sizeOf` may refuse one entry, which must not stop the others.
      reportError(cache, 'storage', error, item);
    }
  }

  /** Puts an entry's times on this clock, so that it gets no more time than it had left. */
  #localise({ value, tags, lifetime, updatedAt, expiresAt }: Item): Parcel {
    const lead = this.#lead;
    return { value, tags, lifetime, updatedAt: updatedAt - lead, expiresAt: expiresAt - lead };
  }

  /** Whether the state may have been made before something that happened here at `time`. */
  #predates(time: number): boolean {
    const earliest = this.#lead ? this.#madeAt - this.#lead - LONGEST_TRIP : this.#madeAt;
    return earliest < time && time <= Date.now();
  }

  /** Whether an entry is newer than what the key holds. In doubt, the key's value stays. */
  #outranks(item: Item, spot: Spot): boolean {
    const { shown, isFresh } = standingAt(spot);
    if (!shown) return true;
    const { value, stale, updatedAt, expiresAt, lifetime } = shown;
    const wasInvalidated = stale && expiresAt < updatedAt + (lifetime || Infinity);
    if (wasInvalidated && this.#predates(expiresAt)) return false;
    if (isFresh && Date.now() >= item.expiresAt - this.#lead) return false;

    const origin = origins.get(spot);
    if (origin?.updatedAt === updatedAt && Object.is(origin.value, value)) {
      return (item.updatedAt - origin.item.updatedAt || this.#madeAt - origin.madeAt) >= 0;
    }
    if (this.#lead || updatedAt >= this.#madeAt) return false;
    return updatedAt <= item.updatedAt || !isFresh;
  }
}

/** Changes with each clear of the scope and each sign-out, heard of or only left as a mark. */
function eraOf(scope: Scope): string {
  return [scopeClears(scope).clears, known.signOuts, readMark().at].join();
}
