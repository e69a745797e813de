import { UNSTORED, type FilterParts, type Slot } from '../addon/exchange.js';
import type { BulkChange, Dated } from './messages.js';

/** How many keys with no value here are remembered. */
const MAX_ABSENT = 1000;
/** How many bulk calls are remembered. */
const MAX_RULES = 256;

/** The latest that is known of one key. */
export interface Mark<K, V> extends Dated {
  readonly id: string;
  /** The key as it travels. */
  readonly key: string;
  /** The author of the value or the delete that `stamp` dates. */
  by: string;
  /** Set while the value is stored here. With none and not `deleted`, a peer may have it. */
  slot?: Slot<K, V>;
  deleted?: boolean;
  loaded?: boolean;
  /** A bulk call has invalidated this very value. */
  stale?: boolean;
  /** The value cannot be cloned. */
  local?: boolean;
  /** The latest invalidation of the key, which holds for any older value that is yet to come. */
  invalidated?: Dated;
}

/** A `deleteAll` or `invalidateAll`, which holds for older values that are yet to come. */
export interface BulkRule<K, V> {
  readonly change: BulkChange;
  readonly filter: FilterParts<K, V>;
}

interface Signed {
  stamp: number;
  by: string;
}

/** Positive if `one` wins, 0 if they are the same change. A peer's word beats a stored record. */
export function compare(one: Signed, other: Signed): number {
  const byName = one.by === other.by ? 0 : one.by > other.by ? 1 : -1;
  return +!!one.by - +!!other.by || one.stamp - other.stamp || byName;
}

/** What a peer must remember so that changes which cross end the same everywhere. */
export class Ledger<K, V> {
  /** The latest clear that is known of. */
  cleared = 0;
  /** When this peer began, or was last cleared. */
  since = Date.now() * 1000;
  readonly rules = new Map<string, BulkRule<K, V>>();

  readonly #held = new Map<string, Mark<K, V>>();
  readonly #absent = new Map<string, Mark<K, V>>();
  /** The latest stamps among the marks and the rules that were forgotten. */
  #markFloor = -1;
  #ruleFloor = -1;
  #clock = 0;

  /** A stamp for `time` (epoch ms), or later if need be to follow every stamp seen so far. */
  tick(time: number = Date.now()): number {
    return (this.#clock = Math.max(this.#clock + 1, Math.floor(time * 1000)));
  }

  observe(stamp: number): void {
    this.#clock = Math.max(this.#clock, stamp);
  }

  get(id: string): Mark<K, V> | undefined {
    return this.#held.get(id) ?? this.#absent.get(id);
  }

  /** The mark of a key, or a blank one, which any change beats. It is not kept until `file`. */
  markOf(id: string, key: () => string): Mark<K, V> {
    return this.get(id) ?? { id, key: key(), stamp: -1, since: this.since, by: '' };
  }

  /** Dates a mark with a new value or delete. */
  sign(mark: Mark<K, V>, { stamp, since, by }: Dated & Signed, deleted: boolean): void {
    Object.assign(mark, { stamp, since, by, deleted, loaded: false, stale: false, local: false });
    this.observe(stamp);
  }

  /** Keeps a mark: for as long as its slot has a value, and for a while after. */
  file(mark: Mark<K, V>, slot: Slot<K, V>): void {
    this.forget(mark);
    mark.slot = slot.phase < UNSTORED ? slot : undefined;
    (mark.slot ? this.#held : this.#absent).set(mark.id, mark);
    if (this.#absent.size <= MAX_ABSENT) return;
    const oldest = this.#absent.values().next().value!;
    this.forget(oldest);
    this.#markFloor = Math.max(this.#markFloor, oldest.stamp, oldest.invalidated?.stamp ?? -1);
  }

  forget({ id }: Mark<K, V>): void {
    this.#held.delete(id);
    this.#absent.delete(id);
  }

  marks(): Mark<K, V>[] {
    return [...this.#absent.values(), ...this.#held.values()];
  }

  /** Keeps a rule. False if the same call, or a later one like it, is known already. */
  addRule(rule: BulkRule<K, V>): boolean {
    const { rules } = this;
    const { type, prefix, tags, stamp } = rule.change;
    const name = JSON.stringify([type, prefix, tags]);
    if (stamp <= (rules.get(name)?.change.stamp ?? -1)) return false;
    rules.delete(name);
    rules.set(name, rule);
    if (rules.size > MAX_RULES) {
      const [oldestName, oldest] = rules.entries().next().value!;
      rules.delete(oldestName);
      this.#ruleFloor = Math.max(this.#ruleFloor, oldest.change.stamp);
    }
    return true;
  }

  /** Whether any key was forgotten. */
  get hasForgotten(): boolean {
    return this.#markFloor >= 0;
  }

  /** Whether something later than `stamp`, which might have concerned this key, was forgotten. */
  mayHaveForgotten(mark: Mark<K, V>, stamp: number): boolean {
    return stamp <= this.#ruleFloor || (!mark.by && stamp <= this.#markFloor);
  }

  /** Forgets everything, as a clear with this stamp has made it void. */
  clear(stamp: number): void {
    for (const map of [this.#held, this.#absent, this.rules]) map.clear();
    this.#markFloor = this.#ruleFloor = -1;
    this.cleared = this.since = stamp;
  }
}
