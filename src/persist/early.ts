import { hasValue, parcelAt, spotFor, type Change, type Spot } from '../addon/exchange.js';
import type { Dated, Rule } from '../wire/changes.js';
import type { Fact } from '../wire/ledger.js';
import { stampOf } from '../wire/stamps.js';
import type { Site } from './site.js';

type Edit = (current: unknown) => unknown;

/** The edits of one key, and what they left it at. */
interface Provisional {
  readonly key: unknown;
  readonly edits: Edit[];
  readonly stamp: number;
  readonly value: unknown;
}

/** Looks after the changes that are made before the records have been read. */
export class Early {
  /** By key, edits that lack their base. They are neither saved nor sent. */
  readonly provisional: Map<string, Provisional> = new Map();
  readonly #site: Site;
  readonly #start = stampOf(Date.now());
  /** This tab's changes in order, each with what saves it. */
  readonly #made = new Map<Dated, Fact | Rule | undefined>();
  #next: [Spot, Edit] | undefined;

  constructor(site: Site) {
    this.#site = site;
  }

  updating(spot: Spot, edit: Edit): void {
    this.#next = [spot, edit];
    // If the write throws, no change follows.
    queueMicrotask(() => (this.#next = undefined));
  }

  /** Notes a change to a key. True if it is an edit of a value that a record may outrank. */
  defers(fact: Fact, spot: Spot, change: Change): boolean {
    const { id, key, stamp } = fact;
    const edit = this.#next?.[0] === spot && this.#next[1];
    this.#next = undefined;
    if (change === 'invalidate') this.#note(fact.invalidated!, fact);
    else if (edit && !(this.#made.has(fact) && stamp >= this.#start)) {
      const edits = this.provisional.get(id)?.edits ?? [];
      edits.push(edit);
      this.provisional.set(id, { key, edits, stamp, value: parcelAt(spot)?.value });
      return (fact.isLocal = true);
    } else this.#note(fact, fact);
    if (change !== 'invalidate' || !hasValue(spot)) this.provisional.delete(id);
    return false;
  }

  /** Notes a bulk call, which ends the edits whose values it removes. */
  noteRule(rule: Rule, spots: Spot[], isMarked: boolean): void {
    const { cache, replica } = this.#site;
    this.#note(rule.change, isMarked ? rule : undefined);
    if (rule.kind === 'invalidate' && cache.options.load) return;
    for (const spot of spots) this.provisional.delete(replica.held.get(spot)?.id as string);
  }

  #note(change: Dated, due?: Fact | Rule): void {
    this.#made.delete(change);
    this.#made.set(change, due);
  }

  /** A clear has made every change so far void. */
  clear(): void {
    this.#made.clear();
    this.provisional.clear();
  }

  /**
   * Dates this tab's changes anew if the clock would put them before stored ones that cannot be
   * newer: those from the future, and from the millisecond in which the cache began.
   */
  outrank(stamps: number[]): void {
    const { replica, keep } = this.#site;
    const future = stampOf(Date.now() + 1);
    const made = [...this.#made].filter(
      ([change]) => change.stamp >= this.#start && (change as Fact).isOwn !== false,
    );
    const earliest = made.reduce((least, [{ stamp }]) => Math.min(least, stamp), Infinity);
    const rivals = stamps.filter((stamp) => stamp < this.#start + 1000 || stamp >= future);
    for (const stamp of rivals) replica.clock.observe(stamp);
    if (!rivals.some((stamp) => stamp >= earliest)) return;
    for (const [change, due] of made) {
      change.stamp = replica.clock.tick();
      if (due) keep(due);
    }
    replica.sharer?.repeat();
  }

  /** Makes the edits again where a base has come. With `isFinal`, the others count as they are. */
  rebase(isFinal?: boolean): void {
    const { cache, replica, report } = this.#site;
    for (const [id, { key, edits, stamp, value }] of [...this.provisional]) {
      const spot = spotFor(cache, key);
      const isBased =
        replica.factOf(key).stamp !== stamp || !Object.is(parcelAt(spot)?.value, value);
      if (isBased || isFinal) this.provisional.delete(id);
      if (isFinal && !isBased) replica.changed(spot, hasValue(spot) ? 'write' : 'delete');
      for (const edit of isBased ? edits : []) {
        try {
          cache.update(key, edit);
        } catch (error) {
          report(error, spot);
        }
      }
    }
  }
}
