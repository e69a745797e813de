import {
  flightAt,
  follow,
  hasValue,
  parcelAt,
  removeAt,
  reportError,
  scopeClears,
  spotsIn,
  type Change,
  type Flight,
  type Follower,
  type Parcel,
  type Parts,
  type Removal,
  type Spot,
} from '../addon/exchange.js';
import { transact } from '../addon/tools.js';
import { scopeOf } from '../addon/views.js';
import { rootScope, type Cache } from '../index.js';
import { ruleOf, type BulkChange, type Dated, type Rule } from './changes.js';
import { stampOfRootClear } from './groups.js';
import { encodeKey, encodeKeyParts, idOf } from './keys.js';
import { Ledger, type Fact } from './ledger.js';
import { links, type Link, type Saver, type Sharer } from './link.js';
import { known } from './mark.js';
import { merge } from './merge.js';
import { onSignOut, type News } from './sign-outs.js';
import { Clock, compare, newId, stampOf } from './stamps.js';

/**
 * One cache's copy of the state that tabs and storage hold together. It dates the cache's own
 * changes and hands them to `persist` and `share`; `merge` brings in everyone else's.
 */
export class Replica extends Ledger implements Follower, Link {
  saver?: Saver;
  sharer?: Sharer;
  readonly clock: Clock = new Clock();
  /** The spot whose next change came from outside, and so is not this tab's news. */
  quiet: Spot | undefined;
  /** When each load was asked for, and when its loader was called: `Infinity` until it is. */
  readonly #flights = new WeakMap<Flight, [asked: number, begun: number]>();
  readonly #author = newId();
  readonly #leave: (() => void)[];
  /** The bulk call under way, and how many of its spots it has changed. */
  #strike: { rule: Rule; spots: Spot[]; done: number; isSaved?: boolean } | undefined;
  #floor = -1;
  #heardClear = 0;
  #scopeClears: number;

  constructor(readonly cache: Cache) {
    super();
    this.#leave = [onSignOut((news) => this.#hear(news), true)];
    this.#adoptMark();
    this.#scopeClears = scopeClears(rootScope).clears;
    const now = Date.now();
    transact(() => {
      for (const spot of spotsIn(cache)) {
        const entry = parcelAt(spot);
        // It was loaded for the last user, and no sign-out has cleared it.
        if (entry && entry.updatedAt < known.heardAt && known.heardAt <= now)
          removeAt(spot, 'delete');
      }
    });
    this.#leave.push(follow(cache, this));
    links.set(cache, this);
  }

  /** Dates the values that the cache held before it was followed by when they were written. */
  adoptHeld(): void {
    for (const spot of spotsIn(this.cache)) {
      const entry = parcelAt(spot);
      if (entry && !this.held.has(spot)) this.#own(spot, 'write', this.#stampAt(entry));
    }
  }

  /** Ends, once neither add-on is left. */
  release(): void {
    if (this.saver || this.sharer) return;
    for (const leave of this.#leave) leave();
    links.delete(this.cache);
  }

  /** The fact of a key, or a blank one, which any change beats. Throws if it cannot travel. */
  factOf(key: unknown, text?: string): Fact {
    const id = idOf(this.cache, key);
    const fact = this.facts.get(id) ?? this.saver?.unsaved(id);
    return (
      fact ?? { id, key, text: text ?? encodeKey(this.cache, key), stamp: -1, since: 0, by: '' }
    );
  }

  /** Records until this stamp were erased, so a value that comes later must pass it. */
  raiseFloor(stamp: number): void {
    this.clock.observe((this.#floor = Math.max(this.#floor, stamp)));
  }

  timesOf(flight: Flight): [asked: number, begun: number] {
    return this.#flights.get(flight) ?? [Infinity, stampOf(flight.startedAt)];
  }

  hydrate(key: unknown, entry: Parcel): boolean {
    const dated = { stamp: this.#stampAt(entry), since: this.since, by: 'server' };
    const fact = merge(
      this,
      { type: 'set', key: encodeKey(this.cache, key), entry, ...dated },
      key,
      'server',
    );
    this.saver?.reader.early?.rebase();
    return !!fact?.spot && !compare(fact, dated);
  }

  changed(spot: Spot, change: Change): void {
    const strike = this.#strike;
    const fact = this.held.get(spot);
    const flight = flightAt(spot);
    const isNews =
      change === 'write' || change === 'delete' || change === 'invalidate' || change === 'edit';
    if (flight) this.sharer?.review(flight);
    if (isNews && spot === this.quiet) this.quiet = undefined;
    else if (change === strike?.rule.kind && spot === strike.spots[strike.done]) {
      if (++strike.done === strike.spots.length) this.#strike = undefined;
      if (fact) this.#struck(fact, spot, strike.rule, strike.isSaved);
    } else if (isNews || (change === 'load' && hasValue(spot))) this.#own(spot, change);
    else if (fact) {
      this.file(fact, spot);
      // The record of a value that has merely run out already says when it would.
      const isSaved = change === 'expire' && fact.spot && !this.cache.options.expiry?.onAccess;
      if (!isSaved) this.saver?.keep(fact);
    }
  }

  updating(spot: Spot, fn: (current: unknown) => unknown): void {
    this.saver?.reader.early?.updating(spot, fn);
  }

  bulk(kind: Removal, filter: Parts, spots: Spot[]): void {
    const change: BulkChange = { type: `${kind}All`, tags: filter.tags, ...this.#now() };
    let rule: Rule = { kind, filter, change };
    try {
      change.prefix = filter.prefix && encodeKeyParts(filter.prefix);
      if (!filter.where) this.addRule((rule = ruleOf(change)));
    } catch {
      // As with a `where`, each key that it matches is told instead.
    }
    this.strike(rule, spots, true);
    if (rule.id) this.sharer?.send(rule);
  }

  /** Call before a rule changes these spots, in order. The rule then stands for each change. */
  strike(rule: Rule, spots: Spot[], isOwn: boolean | undefined): void {
    const isSaved = isOwn === undefined || this.saver?.rule(rule, spots, isOwn);
    this.#strike = rule.id && spots.length ? { rule, spots, done: 0, isSaved } : undefined;
  }

  cleared(reload?: boolean): void {
    const { clears } = scopeClears(rootScope);
    const given = this.mark < known.mark.at ? (this.mark = known.mark.at) : this.#heardClear;
    const isOfScope = !given && clears !== this.#scopeClears && this.#isInRoot();
    const isHeard = !!this.#heardClear;
    this.#heardClear = 0;
    this.#scopeClears = clears;
    this.clear(given || (isOfScope ? stampOfRootClear() : this.clock.tick()));
    this.clock.observe(this.lastClear);
    this.saver?.cleared(this.lastClear, isHeard ? 'heard' : given ? 'signOut' : 'own');
    this.sharer?.cleared(reload, isHeard, isOfScope);
  }

  /** Takes in a peer's clear. One from before this cache began voids only what is older still. */
  hearClear(stamp: number, reload?: boolean, isCertain?: boolean): void {
    if (stamp <= this.lastClear) return;
    this.clock.observe(stamp);
    if (isCertain || stamp > this.since) {
      this.#heardClear = stamp;
      return void this.cache.clear({ reload: reload !== false });
    }
    this.lastClear = stamp;
    for (const [id, rule] of this.rules) if (rule.change.since < stamp) this.rules.delete(id);
    const older = [...this.facts.values()].filter((fact) => fact.since < stamp && fact.stamp >= 0);
    for (const fact of older) {
      const { spot } = fact;
      this.forget(fact);
      if (spot) this.remove(spot, 'delete', stamp);
    }
    if (older.length) this.saver?.cleared(stamp, 'earlier');
    // Peers that knew of the clear first have dropped what this tab sent.
    this.sharer?.repeat();
  }

  /** Makes a removal from outside. A load that began after it, or has yet to begin, goes on. */
  remove(spot: Spot, kind: Removal, stamp: number, isRuled?: boolean): void {
    const flight = flightAt(spot);
    if (!isRuled) this.quiet = spot;
    removeAt(spot, kind, flight && this.timesOf(flight)[1] > stamp);
    this.quiet = undefined;
  }

  gate(flight: Flight, proceed: () => void): void {
    const times: [number, number] = [this.clock.tick(), Infinity];
    const begin = (): void => {
      times[1] = this.clock.tick();
      proceed();
    };
    const takeTurn = (): void => (this.sharer ? this.sharer.gate(flight, begin) : begin());
    const restoring = this.saver?.restoring;
    this.#flights.set(flight, times);
    if (restoring) void restoring.then(takeTurn);
    else takeTurn();
  }

  loadEnded(flight: Flight): void {
    this.sharer?.review(flight);
  }

  disposed(): void {
    this.sharer?.stop();
    void this.saver?.stop();
  }

  #isInRoot(): boolean {
    return scopeOf(this.cache) === rootScope;
  }

  #now(): Dated {
    return { stamp: this.clock.tick(), since: this.since };
  }

  #stampAt({ updatedAt }: Parcel): number {
    return Math.max(stampOf(Math.min(updatedAt, Date.now())), this.#floor + 1, this.lastClear + 1);
  }

  /** Dates a change that this tab has made, now or at `stamp`. */
  #own(spot: Spot, change: Change, stamp?: number): void {
    const { saver, sharer } = this;
    let fact: Fact;
    try {
      fact = this.held.get(spot) ?? this.factOf(spot.key);
    } catch (error) {
      if (saver) saver.hasMissed = true;
      return reportError(this.cache, sharer ? 'share' : 'storage', error, spot);
    }
    const dated = stamp ? { stamp, since: Math.min(stamp, this.since) } : this.#now();
    const flight = flightAt(spot);
    const isInvalidation = change === 'invalidate';
    this.file(fact, spot);
    if (isInvalidation) fact.invalidated = dated;
    if (saver?.reader.early?.defers(fact, spot, change)) return;
    if (change === 'load' && flight && !flight.live) {
      // A load counts from when it began, so that it loses to any write made while it ran.
      dated.stamp = Math.max(this.timesOf(flight)[1], fact.stamp + 1, this.#floor + 1);
    }
    this.clock.observe(dated.stamp);
    if (!isInvalidation) {
      this.sign(fact, { ...dated, by: this.#author }, true, change === 'delete');
      fact.loaded = change === 'load';
    }
    saver?.keep(fact);
    sharer?.send(fact, isInvalidation ? undefined : parcelAt(spot));
  }

  #struck(fact: Fact, spot: Spot, { kind, filter }: Rule, isSaved?: boolean): void {
    // An older value may lack the tags that this one had. Any other rule covers those too.
    if (hasValue(spot) || filter.tags || fact.invalidated) this.file(fact, spot);
    else {
      this.forget(fact);
      fact.isLocal = true;
    }
    if (filter.tags && kind === 'delete') fact.deleted = true;
    if (!isSaved) this.saver?.keep(fact);
  }

  /** What the cache holds comes after the latest sign-out. */
  #adoptMark(): void {
    const { at, unsent } = known.mark;
    this.mark = at;
    this.lastClear = Math.max(this.lastClear, at);
    this.since = Math.max(this.since, at);
    this.clock.observe(this.since);
    this.raiseFloor(unsent);
  }

  #hear(news: News): void {
    const { kind, remote } = news;
    const { at } = known.mark;
    const isCleared = kind === 'known' || this.lastClear === at || (!remote && this.#isInRoot());
    if (this.mark < at && !isCleared) {
      this.cache.clear({ reload: kind !== 'signOut' });
    }
    this.#adoptMark();
    this.raiseFloor(news.erasedAt ?? 0);
    this.saver?.hear(news);
    this.sharer?.hear(news);
  }
}
