import type { Change, Flight, Parcel, Spot } from '../addon/exchange.js';
import type { Cache } from '../index.js';
import type { Rule } from './changes.js';
import type { Fact } from './ledger.js';
import type { News } from './sign-outs.js';

// Where the add-ons of a cache meet, so that none has to import another.

/** What `persist` does for a cache. */
export interface Saver {
  /** Settles when the records are back, or given up on; `undefined` from then on. */
  restoring: Promise<void> | undefined;
  readonly reader: {
    /** The page has no such storage. */
    readonly isAbsent: boolean;
    /** Looks after this tab's changes until the records have been read. */
    readonly early?: {
      updating(spot: Spot, fn: (current: unknown) => unknown): void;
      /** True if the change must wait for the key's record. */
      defers(fact: Fact, spot: Spot, change: Change): boolean;
      /** Changes from outside have come in, which such a change may now build on. */
      rebase(): void;
    };
  };
  /** A change cannot be saved, which the next `flush` is to say. */
  hasMissed?: boolean;
  /** The fact of a key whose change is yet to be saved. */
  unsaved(id: string): Fact | undefined;
  /** A key's record is behind the cache. */
  keep(fact: Fact): void;
  /** A bulk call is made. True if the records that it matches need not be written again. */
  rule(rule: Rule, spots: Spot[], isOwn: boolean): boolean;
  /** All until `stamp` is void. An `earlier` clear is a peer's from before this cache began. */
  cleared(stamp: number, how: 'own' | 'heard' | 'earlier' | 'signOut'): void;
  /** Takes in what storage has for one key, or for all. False if it could not be read. */
  read(fact?: Fact): Promise<boolean>;
  /** Saves now. True once storage has this key's change, or every change. */
  flush(fact?: Fact): Promise<boolean>;
  hear(news: News): void;
  stop(): Promise<void>;
}

/** What `share` does for a cache. */
export interface Sharer {
  /** Tells the peers of a change. For a key, `entry` is its value if that is the news. */
  send(item: Fact | Rule, entry?: Parcel): void;
  /** Tells them again of all that this tab has done. */
  repeat(): void;
  /** The cache was cleared: as a peer said, or else here, perhaps with the whole root scope. */
  cleared(reload: boolean | undefined, isHeard: boolean, isOfScope: boolean): void;
  /** Holds a load back until it is this tab's turn. */
  gate(flight: Flight, proceed: () => void): void;
  /** A load may have landed, ended or been outdated. With none given, any may have. */
  review(flight?: Flight): void;
  /** The records of these keys are gone from storage. A peer may still hold their values. */
  released(keys: string[]): void;
  /** `persist` has begun with this version. */
  persisted(version: number): void;
  hear(news: News): void;
  stop(): void;
}

/** A persisted or shared cache. */
export interface Link {
  saver?: Saver;
  sharer?: Sharer;
  /** Takes in a server's value, unless a later change is known. Call it inside `transact`. */
  hydrate(key: unknown, entry: Parcel): boolean;
}

/** The caches that are persisted or shared. */
export const links: WeakMap<Cache, Link> = /* @__PURE__ */ new WeakMap();

/** The `version` that each cache was last persisted with. */
export const versions: WeakMap<Cache, number> = /* @__PURE__ */ new WeakMap();
