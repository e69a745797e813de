import { createCache } from 'halflife-cache';
import { apiOf } from '../../api/client.js';
import type { ExportJob, Market, MarketPage } from '../../api/types.js';

export interface Listing {
  search: string;
  page: number;
}

/** The table's filter and page live in the URL. */
export function listingOf(query: URLSearchParams): Listing {
  return { search: query.get('search') ?? '', page: Number(query.get('page') ?? 1) };
}

export const session = createCache({
  name: 'session',
  load: (_key: void, { scope, signal }) =>
    apiOf(scope).json<{ role: string }>('/session', { signal }),
});

export const listings = createCache({
  name: 'listings',
  load: ({ search, page }: Listing, { scope, signal }) =>
    apiOf(scope).json<MarketPage>(`/markets?search=${encodeURIComponent(search)}&page=${page}`, {
      signal,
    }),
  retry: 1,
});

export const markets = createCache({
  name: 'markets',
  load: (id: string, { scope, signal }) => apiOf(scope).json<Market>(`/markets/${id}`, { signal }),
  retry: 1,
});

export const exportJobs = createCache({
  name: 'exports',
  load: (id: string, { scope, signal }) =>
    apiOf(scope).json<ExportJob>(`/exports/${id}`, { signal }),
  lifetime: Infinity,
});
