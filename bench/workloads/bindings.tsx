import { notifyManager, QueryClientProvider, useQuery } from '@tanstack/react-query';
import { createCache } from 'halflife-cache';
import { useCached } from 'halflife-cache/react';
import { useCallback, useSyncExternalStore, type ReactNode } from 'react';
import useSWR, { mutate, unload } from 'swr';
import { floor, halflife, swr, tanstack } from './contenders.js';
import { lifetime, neverLoad, userKey, type Item, type UserKey } from './fixtures.js';
import { createQueryClient } from './peers.js';

/** One library, as a React app uses it. */
export interface Binding {
  Row(props: { id: number }): ReactNode;
  /** Adds the library's provider, if it needs one. */
  wrap?(rows: ReactNode): ReactNode;
  /** Writes the items to the keys of the ids from `first` on. */
  writeAll(items: Item[], first: number): void;
  /** Drops every value. */
  clear(): void;
}

function halflifeBinding(count: number): Binding {
  const cache = createCache<UserKey, Item>({ load: neverLoad, maxEntries: count, lifetime });
  return {
    Row({ id }) {
      return <i>{useCached(cache, ['user', id]).value?.id}</i>;
    },
    writeAll: (items, first) =>
      cache.batch(() => items.forEach((item, id) => cache.set(userKey(first + id), item))),
    clear: () => cache.clear(),
  };
}

function tanstackBinding(): Binding {
  const client = createQueryClient();
  const dataOnly: ['data'] = ['data'];
  return {
    Row({ id }) {
      const { data } = useQuery({
        queryKey: ['user', id],
        queryFn: neverLoad,
        staleTime: lifetime,
        // These spare it a deep comparison of each write, and a Proxy for each render.
        structuralSharing: false,
        notifyOnChangeProps: dataOnly,
      });
      return <i>{data?.id}</i>;
    },
    wrap: (rows) => <QueryClientProvider client={client}>{rows}</QueryClientProvider>,
    writeAll: (items, first) =>
      notifyManager.batch(() =>
        items.forEach((item, id) => client.setQueryData(userKey(first + id), item)),
      ),
    clear: () => client.clear(),
  };
}

/** SWR gets string keys, its quickest kind, and neither revalidates nor compares deeply. */
function swrBinding(): Binding {
  const options = { revalidateIfStale: false, compare: Object.is };
  return {
    Row({ id }) {
      return <i>{useSWR<Item>(`user/${id}`, neverLoad, options).data?.id}</i>;
    },
    writeAll: (items, first) =>
      items.forEach((item, id) => mutate(`user/${first + id}`, item, { revalidate: false })),
    clear: () => unload({ revalidate: false }),
  };
}

function floorBinding(): Binding {
  const values = new Map<number, Item>();
  const listeners = new Map<number, () => void>();
  return {
    Row({ id }) {
      const subscribe = useCallback(
        (listener: () => void) => {
          listeners.set(id, listener);
          return () => listeners.delete(id);
        },
        [id],
      );
      return <i>{useSyncExternalStore(subscribe, () => values.get(id))?.id}</i>;
    },
    writeAll: (items, first) =>
      items.forEach((item, id) => {
        values.set(first + id, item);
        listeners.get(first + id)?.();
      }),
    clear: () => values.clear(),
  };
}

/** Each contender's binding, for a number of components. */
export const bindings: Record<string, (count: number) => Binding> = {
  [halflife]: halflifeBinding,
  [tanstack]: tanstackBinding,
  [swr]: swrBinding,
  [floor]: floorBinding,
};
