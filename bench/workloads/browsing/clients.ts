import { focusManager, QueryObserver } from '@tanstack/react-query';
import { createCache } from 'halflife-cache';
import { BehaviorSubject } from 'rxjs';
import { createQueryClient } from '../peers.js';
import { freshness } from './script.js';

/** What the server sends. */
export interface Reply {
  key: string;
  version: number;
  /** When the server answered, in ms since the visit began. */
  sentAt: number;
}

/** A library, as the screen uses it. */
export interface Client {
  /** Calls `show` with each thing to show, where `undefined` is a spinner. Returns a stop. */
  watch(key: string, show: (reply: Reply | undefined) => void): () => void;
  setVisible(visible: boolean): void;
  entriesHeld(): number;
}

/** A library, and its options other than the freshness. */
export type Setup =
  { library: 'halflife'; autoRefresh?: false } | { library: 'tanstack'; refetchInterval?: number };

type Load = (key: string) => Promise<Reply>;

function halflifeClient(load: Load, autoRefresh: 'visible' | false = 'visible'): Client {
  const visible$ = new BehaviorSubject(true);
  const environment = { visible$, online$: new BehaviorSubject(true) };
  const cache = createCache({ load, lifetime: freshness, autoRefresh, environment });
  return {
    watch(key, show) {
      const subscription = cache.watch(key).subscribe((entry) => show(entry.value));
      return () => subscription.unsubscribe();
    },
    setVisible: (visible) => visible$.next(visible),
    entriesHeld: () => cache.count,
  };
}

function tanstackClient(load: Load, refetchInterval: number | undefined): Client {
  const client = createQueryClient();
  client.mount();
  return {
    watch(key, show) {
      const observer = new QueryObserver(client, {
        queryKey: [key],
        queryFn: () => load(key),
        staleTime: freshness,
        refetchInterval,
      });
      show(observer.getCurrentResult().data);
      return observer.subscribe((result) => show(result.data));
    },
    setVisible: (visible) => focusManager.setFocused(visible),
    entriesHeld: () => client.getQueryCache().getAll().length,
  };
}

/** Makes the client for a set-up. What the set-up does not name is at the library's default. */
export function createClient(setup: Setup, load: Load): Client {
  return setup.library === 'halflife'
    ? halflifeClient(load, setup.autoRefresh)
    : tanstackClient(load, setup.refetchInterval);
}
