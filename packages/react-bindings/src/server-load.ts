import { rootScope, type Entry, type Scope } from 'halflife-cache';
import { keyIdentity, type Binding } from './binding.js';
import { HOLD_TIME } from './hold.js';
import { about, BLANK, clearsOf } from './internal.js';
import { later } from './waiting.js';

/** Outside any scope all requests share an outcome, so it is kept just long enough to render. */
const SHARED_HOLD_TIME = 1000;

/** A load that a server render waits for. Its outcome is kept, as the cache may not keep it. */
interface Attempt {
  readonly settled: Promise<void>;
  readonly clears: number;
  /** Returns the value, or throws the error. */
  outcome?: () => unknown;
  until: number;
}

/** By scope, then by cache, then by the key's identity. They go when the request's scope does. */
const attempts = /* @__PURE__ */ new WeakMap<Scope, WeakMap<object, Map<unknown, Attempt>>>();

function attemptsOf(scope: Scope, cache: object): Map<unknown, Attempt> {
  const byCache = attempts.get(scope) ?? new WeakMap<object, Map<unknown, Attempt>>();
  const byKey = byCache.get(cache) ?? new Map<unknown, Attempt>();
  attempts.set(scope, byCache.set(cache, byKey));
  return byKey;
}

/** Gives a server render a key's entry, or suspends it for one load, with no retries. */
export function loadOnServer<K, V>(binding: Binding<K, V>): Entry<V> {
  const { cache, around } = binding;
  const key = binding.key as K;
  if (!binding.isUsable()) {
    const remedy = 'wrap each request in <CacheScope>, or make the cache global if all may see it';
    throw new Error(`${about(cache.name)}useCachedSuspense has no scope on this server; ${remedy}`);
  }
  const entry = cache.entry(key);
  if (entry.status === 'ready' && !entry.stale) return { ...entry, refreshing: false };

  const byKey = attemptsOf(around.scope, cache);
  const identity = keyIdentity(cache, key);
  const known = byKey.get(identity);
  if (known?.clears === clearsOf(cache) && Date.now() < known.until) {
    if (!known.outcome) throw known.settled;
    return { ...BLANK, status: 'ready', value: known.outcome() as V, stale: true };
  }

  const isShared = around.scope === rootScope;
  const settle = (outcome: () => unknown): void => {
    attempt.outcome = outcome;
    attempt.until = Date.now() + (isShared ? SHARED_HOLD_TIME : HOLD_TIME);
    if (!isShared) return;
    later(() => byKey.get(identity) === attempt && byKey.delete(identity), SHARED_HOLD_TIME);
  };
  const attempt: Attempt = {
    clears: clearsOf(cache),
    until: Infinity,
    settled: cache.getOrLoad(key).then(
      (value) => settle(() => value),
      (error: unknown) =>
        settle(() => {
          throw error;
        }),
    ),
  };
  byKey.set(identity, attempt);
  throw attempt.settled;
}
