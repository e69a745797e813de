import type { LoadContext } from '../api/loader.js';
import type { Scope } from '../api/scope.js';
import { AMOUNT, checkOptions, COUNT } from '../cache/validation.js';
import { about, describe } from '../errors.js';
import { kindOf } from '../keys/kinds.js';
import { reasonOf } from '../loading/request.js';
import { transact } from '../state/transaction.js';
import { MAX_DELAY } from '../store/queue.js';
import { locate } from '../store/trie.js';
import { loadOf, type AsyncLoader } from './made-loader.js';

/** The options of `batchLoader`. */
export interface BatchLoaderOptions {
  /** The most keys in one call; more are split over several. Default: 0, no limit. */
  maxBatch?: number;
  /** How long to collect keys after the first, in milliseconds. Default: 0, to the end of the task. */
  wait?: number;
}

/** Fetches many keys. The values come in key order, and an `Error` fails its key alone. */
type LoadMany<K, V> = (
  keys: K[],
  context: Pick<LoadContext, 'signal' | 'scope'>,
) => readonly (V | Error)[] | PromiseLike<readonly (V | Error)[]>;

/** One load that waits for its part of a batch. */
interface Member<K, V> {
  readonly key: K;
  readonly context: LoadContext;
  resolve(value: V): void;
  reject(error: unknown): void;
}

/**
 * Makes a loader that turns the keys asked for in one task, in one scope, into one call of
 * `loadMany`. Its `signal` aborts once none of the keys is wanted.
 */
export function batchLoader<K, V>(
  loadMany: LoadMany<K, V>,
  options: BatchLoaderOptions = {},
): AsyncLoader<K, V> {
  if (typeof loadMany !== 'function') {
    throw new TypeError(`batchLoader needs a function, not ${describe(loadMany)}`);
  }
  checkOptions('', options, { maxBatch: COUNT, wait: AMOUNT });
  const { maxBatch, wait = 0 } = options;
  /** Kept apart by scope, as each has its own credentials. */
  const collecting = new Map<Scope, Member<K, V>[]>();

  function dispatch(scope: Scope): void {
    const groups = transact(() => groupByKey(collecting.get(scope)!));
    const size = maxBatch || Infinity;
    collecting.delete(scope);
    for (let start = 0; start < groups.length; start += size) {
      void runBatch(loadMany, groups.slice(start, start + size), scope);
    }
  }

  return (key, context) =>
    new Promise((resolve, reject) => {
      const { scope } = context;
      if (!collecting.has(scope)) {
        collecting.set(scope, []);
        // A timer, not a microtask: keys asked for after an `await` are in the same task.
        setTimeout(dispatch, Math.min(wait, MAX_DELAY), scope);
      }
      collecting.get(scope)!.push({ key, context, resolve, reject });
    });
}

/** Leaves out the loads that have ended, and puts together those of one key. */
function groupByKey<K, V>(members: Member<K, V>[]): Member<K, V>[][] {
  const groups = new Map<object, Member<K, V>[]>();
  for (const member of members) {
    const load = loadOf(member.context);
    // Not `load.slot`: the slot of an outdated load may have been pruned, and made anew.
    const place = load ? locate(load.slot.core, member.key) : member;
    if (load?.ended) member.reject(reasonOf(member.context.signal));
    else if (groups.has(place)) groups.get(place)!.push(member);
    else groups.set(place, [member]);
  }
  return [...groups.values()];
}

async function runBatch<K, V>(
  loadMany: LoadMany<K, V>,
  groups: Member<K, V>[][],
  scope: Scope,
): Promise<void> {
  const members = groups.flat();
  let signal: AbortSignal | undefined;
  try {
    const values = await loadMany(
      groups.map((group) => group[0]!.key),
      {
        // On demand, as a load whose signal nobody has read is left to finish.
        get signal() {
          return (signal ??= whenAllAbort(members.map(({ context }) => context.signal)));
        },
        scope,
      },
    );
    if (!Array.isArray(values) || values.length !== groups.length) {
      const got = Array.isArray(values) ? `an array of ${values.length}` : describe(values);
      throw new TypeError(
        `${about(loadOf(members[0]!.context)?.slot.core.settings.name)}batchLoader needs ` +
          `an array of ${groups.length}, one value for each key in order, not ${got}`,
      );
    }
    groups.forEach((group, index) => {
      const value: unknown = values[index];
      const isError = value instanceof Error || kindOf(value) === 'Error';
      for (const member of group) member[isError ? 'reject' : 'resolve'](value as V);
    });
  } catch (error) {
    for (const member of members) member.reject(error);
  }
}

function whenAllAbort(signals: AbortSignal[]): AbortSignal {
  const controller = new AbortController();
  let wanted = signals.length;
  const leave = (): void => {
    if (!--wanted) controller.abort();
  };
  for (const signal of signals) {
    if (signal.aborted) leave();
    else signal.addEventListener('abort', leave);
  }
  return controller.signal;
}
