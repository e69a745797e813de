import { coreOf, type Cache } from '../cache/cache.js';
import { checkOptions, FUNCTION, type Rules } from '../cache/validation.js';
import { describe } from '../errors.js';
import { homeOf } from '../scope/private.js';
import type { Scope } from '../scope/scope.js';
import { transact } from '../state/transaction.js';
import { layerLog } from './layer-log.js';
import type { OptimisticLayer } from './optimistic.js';

/** A cache of any key and value types. */
type SomeCache = Pick<Cache, 'name' | 'count' | 'clear'>;

/** What a mutation makes out of date: a whole cache, one key, or all entries with any of the tags. */
export type Invalidation =
  SomeCache | readonly [cache: SomeCache, key: unknown] | { readonly tags: readonly string[] };

/** The options of `useCachedMutation`. A call uses those of the render that it was made in. */
export interface MutationOptions<Input, Value> {
  /** Makes layers with `optimistic`. They are committed on success and rolled back on failure. */
  optimistic?: (
    input: Input,
    scope: Scope,
  ) => OptimisticLayer | readonly OptimisticLayer[] | undefined;
  /** What to invalidate on success, in the hook's scope. Default: nothing. */
  invalidates?: readonly Invalidation[] | ((value: Value, input: Input) => readonly Invalidation[]);
  /** Runs after a success, unless a cache of the scope was cleared meanwhile. It is awaited. */
  onSuccess?: (value: Value, input: Input, scope: Scope) => unknown;
  /** Runs after a failure, unless a cache of the scope was cleared meanwhile. It is awaited. */
  onError?: (error: unknown, input: Input, scope: Scope) => unknown;
}

const RULES: Rules = {
  optimistic: FUNCTION,
  invalidates: [
    'an array or a function',
    (value) => Array.isArray(value) || typeof value === 'function',
  ],
  onSuccess: FUNCTION,
  onError: FUNCTION,
};

/** Throws an error that names what is wrong with a mutation's function or options. */
export function checkMutation(run: unknown, options: unknown): void {
  if (typeof run !== 'function') {
    throw new TypeError(`useCachedMutation needs a function to run, not ${describe(run)}`);
  }
  checkOptions('', options, RULES);
}

/** Runs one call of a mutation, from its layers to its callbacks. */
export async function runMutation<Input, Value>(
  run: (input: Input) => Value | PromiseLike<Value>,
  { optimistic, invalidates = [], onSuccess, onError }: MutationOptions<Input, Value>,
  input: Input,
  scope: Scope,
): Promise<Value> {
  const wasCleared = followClears(scope);
  const layers: OptimisticLayer[] = [];
  let value: Value;
  try {
    // A bad list is refused before the server is asked to change anything.
    if (typeof invalidates !== 'function') invalidationsOf(invalidates, scope);
    if (optimistic) transact(() => collectLayers(layers, () => optimistic(input, scope)));
    value = await run(input);
  } catch (error) {
    transact(() => layers.forEach((layer) => layer.rollback()));
    try {
      if (!wasCleared()) await onError?.(error, input, scope);
    } catch (fault) {
      // The caller is owed the mutation's own error, and this one must not vanish.
      console.error(fault);
    }
    throw error;
  }
  // One step, so that watchers see no state in between and each key reloads once.
  transact(() =>
    runAll([
      ...layers.map((layer) => () => layer.commit()),
      () => {
        const list = typeof invalidates === 'function' ? invalidates(value, input) : invalidates;
        runAll(invalidationsOf(list, scope));
      },
    ]),
  );
  if (!wasCleared()) await onSuccess?.(value, input, scope);
  return value;
}

/** Adds the layers that `make` returns to `layers`; if it fails, those that it had made by then. */
function collectLayers(layers: OptimisticLayer[], make: () => unknown): void {
  const outer = layerLog.made;
  const made = (layerLog.made = []);
  try {
    const returned = [make() ?? []].flat() as OptimisticLayer[];
    if (!returned.every((layer) => typeof layer?.commit === 'function')) {
      throw new TypeError(`optimistic must return layers, at once, not ${describe(returned)}`);
    }
    layers.push(...returned);
  } finally {
    // A layer that was made but not returned could never be ended by anyone else.
    layers.push(...made.filter((layer) => !layers.includes(layer)));
    layerLog.made = outer;
  }
}

/** Runs every step even if some throw, and then throws the first error. */
function runAll(steps: (() => unknown)[]): void {
  const errors: unknown[] = [];
  for (const step of steps) {
    try {
      step();
    } catch (error) {
      errors.push(error);
    }
  }
  if (errors.length) throw errors[0];
}

function isCache(value: unknown): value is Cache {
  return typeof (value as Partial<Cache> | undefined)?.invalidateAll === 'function';
}

/** Checks a list of invalidations, and gives a function that carries out each. */
function invalidationsOf(list: readonly Invalidation[], scope: Scope): (() => unknown)[] {
  const refuse = (what: unknown): never => {
    const expected = 'an array of caches, [cache, key] pairs and { tags }';
    throw new TypeError(`invalidates must be ${expected}; it has ${describe(what)}`);
  };
  if (!Array.isArray(list)) refuse(list);
  return list.map((item: unknown) => {
    if (isCache(item)) return () => scope.of(item).invalidateAll();
    if (Array.isArray(item) && isCache(item[0])) {
      const [cache, key] = item as [Cache, unknown];
      return () => scope.of(cache).invalidate(key);
    }
    const tags = (item as { tags?: string[] } | undefined)?.tags;
    return Array.isArray(tags) ? () => scope.invalidateAll({ tags }) : refuse(item);
  });
}

/** Gives a function that says whether the scope, or any cache of it, has been cleared since. */
function followClears(scope: Scope): () => boolean {
  const home = homeOf(scope);
  const { clears } = home;
  const clearsOf = (cache: Cache): number => coreOf(cache).counters.clears;
  const before = new Map(scope.caches().map((cache) => [cache, clearsOf(cache)]));
  return () =>
    home.clears !== clears ||
    scope.caches().some((cache) => clearsOf(cache) > (before.get(cache) ?? 0));
}
