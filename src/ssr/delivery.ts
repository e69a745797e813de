import type { Cache, Entry } from '../index.js';
import {
  coreOf,
  find,
  guard,
  isFresh,
  locateBorrowed,
  restore,
  STALE,
  transact,
  UNSTORED,
  type Core,
  type Home,
  type Slot,
  type Snapshot,
} from '../addon/exchange.js';
import { restingEntry, type Item, type State } from './state.js';

/** A state dated in the future is taken to have been on its way for at most this long. */
const LONGEST_TRIP = 30_000;

/** Where a hydrated value came from. Two states are ordered by the server's clock alone. */
interface Origin {
  readonly item: Item;
  readonly madeAt: number;
  /** The slot's `updatedAt`, for as long as nothing else has written to it. */
  readonly updatedAt: number;
}

const origins = /* @__PURE__ */ new WeakMap<object, Origin>();

/** An entry that waits for a commit, because its key is on screen. */
interface Postponed {
  readonly item: Item;
  readonly clears: number;
  readonly entry: Entry<unknown>;
}

/** One state on its way into one scope. Each of its entries is applied at most once. */
export class Delivery {
  /** The entries of caches that the scope does not have yet, by name. */
  readonly waiting: Map<string, readonly Item[]>;
  readonly #postponed = new Map<Slot, Postponed>();
  readonly #home: Home;
  readonly #clears: number;
  readonly #madeAt: number;
  /** How far the server's clock is known to be ahead of this one. */
  readonly #lead: number;

  constructor(home: Home, { madeAt, caches }: State) {
    this.#home = home;
    this.#clears = home.clears;
    this.#madeAt = madeAt;
    this.#lead = Math.max(0, madeAt - Date.now());
    this.waiting = new Map(this.#predates(home.clearedAt) ? [] : caches);
  }

  /** Gives a cache its entries. `inRender` leaves those of watched keys for `finish`. */
  serve(core: Core, inRender?: boolean): void {
    if (this.#clears !== this.#home.clears) this.waiting.clear();
    const items = this.waiting.get(core.settings.name);
    this.waiting.delete(core.settings.name);
    if (!items || this.#predates(core.clearedAt)) return;
    transact(() => items.forEach((item) => this.#apply(core, item, inRender)));
  }

  /** Applies the entries that `serve` left. */
  finish(): void {
    const postponed = [...this.#postponed];
    this.#postponed.clear();
    transact(() => {
      for (const [{ core }, { item, clears }] of postponed) {
        if (clears === core.counters.clears) this.#apply(core, item);
      }
    });
  }

  /** The entry that `finish` will give a key, if any. */
  arriving<K, V>(cache: Cache<K, V>, key: K): Entry<V> | undefined {
    const slot = find(coreOf(cache), key) as Slot | undefined;
    if (!slot) return undefined;
    const postponed = this.#postponed.get(slot);
    const isComing =
      postponed?.clears === slot.core.counters.clears &&
      Date.now() < postponed.entry.expiresAt! &&
      !slot.activity?.overlay &&
      this.#outranks(postponed.item, slot);
    return isComing ? (postponed.entry as Entry<V>) : undefined;
  }

  #apply(core: Core, item: Item, inRender?: boolean): void {
    // The cache's `hash` or `sizeOf` may refuse one entry, which must not stop the others.
    guard(core, item.key, 'storage', () => {
      const slot = locateBorrowed(core, item.key);
      if (!this.#outranks(item, slot)) return;
      const snapshot = this.#localise(item);
      const { activity } = slot;
      if (inRender && activity && activity.watchers > activity.holds) {
        const { clears } = core.counters;
        this.#postponed.set(slot, { item, clears, entry: restingEntry(snapshot) });
      } else if (restore(slot, snapshot)) {
        origins.set(slot, { item, madeAt: this.#madeAt, updatedAt: snapshot.updatedAt });
      }
    });
  }

  /** Puts an entry's times on this clock, so that it gets no more time than it had left. */
  #localise({ value, tags, lifetime, updatedAt, expiresAt }: Item): Snapshot<unknown> {
    const lead = this.#lead;
    return { value, tags, lifetime, updatedAt: updatedAt - lead, expiresAt: expiresAt - lead };
  }

  /** Whether the state may have been made before something that happened here at `time`. */
  #predates(time: number): boolean {
    const earliest = this.#lead ? this.#madeAt - this.#lead - LONGEST_TRIP : this.#madeAt;
    return earliest < time && time <= Date.now();
  }

  /** Whether an entry is newer than what the slot holds. In doubt, the slot's value stays. */
  #outranks(item: Item, slot: Slot): boolean {
    if (slot.phase > UNSTORED) return true;
    const now = Date.now();
    const { updatedAt, expiresAt, lifetime } = slot;
    const wasInvalidated = slot.phase === STALE && expiresAt < updatedAt + (lifetime || Infinity);
    if (wasInvalidated && this.#predates(expiresAt)) return false;
    if (isFresh(slot, now) && now >= item.expiresAt - this.#lead) return false;

    const origin = origins.get(slot);
    if (origin?.updatedAt === updatedAt && Object.is(origin.item.value, slot.value)) {
      return (item.updatedAt - origin.item.updatedAt || this.#madeAt - origin.madeAt) >= 0;
    }
    if (this.#lead || updatedAt >= this.#madeAt) return false;
    return updatedAt <= item.updatedAt || !isFresh(slot, now);
  }
}
