import { hasValue, parcelAt, type Parcel, type Spot } from '../addon/exchange.js';
import type { Dated, KeyChange, Rule } from './changes.js';
import { stampOf, type Signed } from './stamps.js';

/** How many keys with no value here are remembered. */
const MAX_ABSENT = 1000;
/** How many bulk calls are remembered. */
const MAX_RULES = 256;

/** The latest that is known of one key. Its stamp is -1 until a value or a delete is. */
export interface Fact extends Dated, Signed {
  readonly id: string;
  readonly key: unknown;
  /** The key as it travels. */
  readonly text: string;
  /** Set while the value is stored here. With none and not `deleted`, a peer may have it. */
  spot?: Spot;
  deleted?: boolean;
  loaded?: boolean;
  /** This tab made the change, and has not merely heard of it. */
  isOwn?: boolean;
  /** The ids under which this tab has found or put the value, and the stamp last saved there. */
  ids?: string[];
  saved?: number;
  /** Peers are not told of the value: it cannot be cloned, awaits its record, or a rule took it. */
  isLocal?: boolean;
  /** The latest invalidation, which holds for any older value that is yet to come. */
  invalidated?: Dated;
}

/** What a cache must remember so that changes which cross end the same everywhere. */
export class Ledger {
  readonly facts: Map<string, Fact> = new Map();
  readonly rules: Map<string, Rule> = new Map();
  /** The facts of the stored values, found with no work on their keys. */
  readonly held: Map<Spot, Fact> = new Map();
  /** The latest stamps among the facts and the rules that were forgotten. */
  factFloor = -1;
  ruleFloor = -1;
  /** The latest clear or sign-out that is known of. */
  lastClear = 0;
  /** When this cache began to be followed, or was last cleared. */
  since: number = stampOf(Date.now());
  /** The sign-out that all of this comes after. */
  mark = 0;
  readonly #absent = new Set<Fact>();

  /** Dates a fact with a new value or delete. */
  sign(fact: Fact, { stamp, since, by }: Dated & Signed, isOwn: boolean, deleted: boolean): void {
    Object.assign(fact, { stamp, since, by, isOwn, deleted, loaded: false, isLocal: false });
  }

  /** Keeps a fact: for as long as its spot has a value, and for a while after. */
  file(fact: Fact, spot: Spot): void {
    const isHeld = hasValue(spot);
    if (isHeld && fact.spot === spot) return;
    this.forget(fact);
    this.facts.set(fact.id, fact);
    if (isHeld) this.held.set((fact.spot = spot), fact);
    else if (this.#absent.add(fact).size > MAX_ABSENT) {
      const [oldest] = this.#absent;
      this.forget(oldest!);
      this.factFloor = Math.max(this.factFloor, oldest!.stamp, oldest!.invalidated?.stamp ?? -1);
    }
  }

  forget(fact: Fact): void {
    this.facts.delete(fact.id);
    if (fact.spot) this.held.delete(fact.spot);
    else this.#absent.delete(fact);
    fact.spot = undefined;
  }

  /** Keeps a rule. False if the same call, or a later one like it, is known already. */
  addRule(rule: Rule): boolean {
    const { rules } = this;
    if (rule.change.stamp <= (rules.get(rule.id!)?.change.stamp ?? -1)) return false;
    rules.delete(rule.id!);
    if (rules.set(rule.id!, rule).size > MAX_RULES) {
      const [oldest] = rules.values();
      rules.delete(oldest!.id!);
      this.ruleFloor = Math.max(this.ruleFloor, oldest!.change.stamp);
    }
    return true;
  }

  /** Forgets everything, as a clear with this stamp has made it void. */
  clear(stamp: number): void {
    for (const list of [this.facts, this.held, this.rules, this.#absent]) list.clear();
    this.factFloor = this.ruleFloor = -1;
    this.lastClear = this.since = stamp;
  }

  /** All that is known of a key, as changes. With `null` for `entry`, its value is left out. */
  changesOf(fact: Fact, entry: Parcel | null | undefined = parcelAt(fact.spot)): KeyChange[] {
    const { text: key, stamp, by, loaded, invalidated } = fact;
    const dated = ({ stamp, since }: Dated): Dated & { key: string } => ({
      key,
      stamp,
      since: Math.max(since, this.mark),
    });
    const changes: KeyChange[] = [];
    if (invalidated && invalidated.stamp >= stamp) {
      changes.push({ type: 'invalidate', ...dated(invalidated) });
    }
    if (fact.deleted) changes.push({ type: 'delete', ...dated(fact), by });
    else if (entry) changes.push({ type: 'set', ...dated(fact), by, loaded, entry });
    return changes;
  }
}
