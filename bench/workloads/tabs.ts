import { createCache, rootScope } from 'halflife-cache';
import * as persistence from 'halflife-cache/persist';
import { share } from 'halflife-cache/share';

interface Row {
  id: number;
  title: string;
  done: boolean;
}

const rowOf = (id: number): Row => ({ id, title: `The title of row ${id}`, done: id % 2 === 0 });
const pause = (ms: number): Promise<void> => new Promise((resolve) => setTimeout(resolve, ms));

const cache = createCache<number, Row>({
  name: 'rows',
  load: rowOf,
  maxEntries: Infinity,
  staleFor: Infinity,
});
let saving: persistence.Persistence;
let failure: unknown;
let isFollowing = false;
cache.events$.subscribe((event) => {
  // A slow start is no wrong result: the records still come.
  if (event.type === 'error' && isFollowing) failure ??= event.error;
});

/** The browser reports only tasks of 50 ms or more. */
let longestTask = 0;
new PerformanceObserver((list) => {
  for (const { duration } of list.getEntries()) longestTask = Math.max(longestTask, duration);
}).observe({ type: 'longtask' });

async function flush(): Promise<void> {
  if (!(await saving.flush()) || failure) throw failure ?? new Error('flush() gave false');
}

/** A commit that has no `signOut` has the recipe that it stands for. */
function signOut(): Promise<void> {
  const { signOut: call } = { ...persistence } as { signOut?(): Promise<void> };
  if (call) return call();
  rootScope.clear();
  return persistence.clearStorage();
}

/** One of several tabs that persist and share a cache. */
const workload = {
  async start(): Promise<void> {
    // The browser does not time a task that DevTools began.
    await pause(0);
    saving = persistence.persist(cache);
    await Promise.all([saving.ready, share(cache).ready]);
    isFollowing = true;
  },

  async fill(count: number): Promise<void> {
    for (let id = 0; id < count; id++) cache.set(id, rowOf(id));
    await flush();
  },

  async act(row: 'sign-out' | 'invalidate-all'): Promise<void> {
    await pause(0);
    if (row === 'sign-out') await signOut();
    else cache.invalidateAll();
  },

  /** Waits until the first and last of `count` keys are fresh, or neither is, and then flushes. */
  async follow(count: number, isFresh: boolean): Promise<void> {
    const isBehind = (): boolean => [0, count - 1].some((id) => cache.has(id) !== isFresh);
    while (isBehind() && !failure) await pause(5);
    await flush();
  },

  /** How many of the first `count` keys are fresh, and how many have a value at all. */
  census(count: number): { fresh: number; held: number } {
    let held = 0;
    for (let id = 0; id < count; id++) if (cache.entry(id).value?.id === id) held++;
    return { fresh: cache.keys().length, held };
  },

  /** The longest task since the last call, in ms, with what follows in the next half second. */
  async takeLongestTask(): Promise<number> {
    await pause(500);
    const taken = longestTask;
    longestTask = 0;
    return taken;
  },
};

Object.assign(self, { workload });
