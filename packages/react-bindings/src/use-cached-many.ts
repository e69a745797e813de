import type { Cache } from 'halflife-cache';
import { useContext, useEffect, useMemo, useSyncExternalStore } from 'react';
import { Binding, keyIdentity, type KeyOrSkip } from './binding.js';
import { SurroundingsContext, type Surroundings } from './context.js';
import { about, checkOptions, describe, optionsOf, send, transact } from './internal.js';
import { afterRender } from './render-phase.js';
import { isSameList } from './same-list.js';
import { CACHED_RULES, orThrow, View, type CachedEntry, type CachedOptions } from './view.js';

/** One place in the list of keys. */
interface Member<K, V, S> {
  readonly identity: unknown;
  /** The view of the latest render. */
  view: View<K, V, S>;
}

/** The keys that a component watches. One that stays in the list stays subscribed. */
class Group<K, V, S> {
  #committed: readonly Member<K, V, S>[] = [];
  readonly #subscriptions = new Map<Member<K, V, S>, () => void>();
  #notify?: () => void;
  #isQueued = false;
  #results: readonly CachedEntry<V, S>[] = [];

  constructor(
    readonly cache: Cache<K, V>,
    readonly loads: boolean,
  ) {}

  /** The members for a render: the committed ones where they fit, and new ones for the rest. */
  plan(
    around: Surroundings,
    keys: readonly KeyOrSkip<K>[],
    options?: CachedOptions<V, S>,
  ): readonly Member<K, V, S>[] {
    const { cache, loads } = this;
    const known = new Map(this.#committed.map((member) => [member.identity, member]));
    const members = Array.from(keys, (key, index) => {
      const identity = keyIdentity(cache, key);
      let member = known.get(identity);
      if (!member) {
        const before = options?.keepPrevious ? this.#committed[index]?.view.binding : undefined;
        const binding = new Binding(around, cache, key, loads, before);
        known.set(identity, (member = { identity, view: new View(binding, options) }));
      }
      member.view = member.view.under(options);
      return member;
    });
    return isSameList(members, this.#committed) ? this.#committed : members;
  }

  /** Watches these members and no others, in one step. */
  commit(members: readonly Member<K, V, S>[]): void {
    const subscriptions = this.#subscriptions;
    const wanted = new Set(members);
    this.#committed = members;
    transact(() => {
      for (const member of wanted) {
        if (subscriptions.has(member)) continue;
        subscriptions.set(member, member.view.binding.watch(this.#hear));
      }
      this.#release(wanted);
    });
    this.#notify?.();
  }

  #release(kept?: Set<Member<K, V, S>>): void {
    for (const [member, unsubscribe] of this.#subscriptions) {
      if (kept?.has(member)) continue;
      this.#subscriptions.delete(member);
      unsubscribe();
    }
  }

  /** React reads every key when it is told of one, so it is told once, after all that change. */
  readonly #hear = (): void => {
    if (this.#isQueued) return;
    this.#isQueued = true;
    send(this, undefined);
  };

  next(): void {
    this.#isQueued = false;
    this.#notify?.();
  }

  readonly subscribe = (notify: () => void): (() => void) => {
    this.#notify = afterRender(notify);
    return () => {
      this.#notify = undefined;
      transact(() => this.#release());
    };
  };

  /** A reader of results that gives the same array for as long as it holds the same ones. */
  reader(read: () => CachedEntry<V, S>[]): () => readonly CachedEntry<V, S>[] {
    // Each render has its own, as the screen and a transition may show different lists.
    let last = this.#results;
    return () => {
      const results = read();
      return isSameList(results, last) ? last : (this.#results = last = results);
    };
  }
}

/** As `useCached`, for a list of keys of any length: their entries, in order, loaded in parallel. */
export function useCachedMany<K, V, S = V>(
  cache: Cache<K, V>,
  keys: readonly KeyOrSkip<NoInfer<K>>[],
  options?: CachedOptions<V, S>,
): readonly CachedEntry<V, S>[] {
  const { name } = optionsOf(cache);
  if (!Array.isArray(keys)) {
    throw new TypeError(
      `${about(name)}useCachedMany needs an array of keys, not ${describe(keys)}`,
    );
  }
  if (options !== undefined) checkOptions(name, options, CACHED_RULES);
  const around = useContext(SurroundingsContext);
  const { scope } = around;
  const loads = options?.load !== false;
  const group = useMemo(() => new Group<K, V, S>(scope.of(cache), loads), [scope, cache, loads]);
  const members = group.plan(around, keys, options);
  const views = members.map((member) => member.view);
  const results = useSyncExternalStore(
    group.subscribe,
    group.reader(() => views.map((view) => view.snapshot())),
    group.reader(() => views.map((view) => view.serverSnapshot())),
  );
  useEffect(() => group.commit(members), [group, members]);
  const every = options?.refreshEvery;
  useEffect(
    () => transact(() => members.forEach(({ view }) => view.binding.pace(every))),
    [members, every],
  );
  if (options?.throwOnError) for (const result of results) orThrow(result, options);
  return results;
}
