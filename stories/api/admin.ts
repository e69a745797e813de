import { continents, getCountryDataList } from 'countries-list';
import { Refusal, wholeNumber, type ApiRequest, type Route } from './routing.ts';
import type { ExportJob, Market, MarketPage } from './types.ts';
import type { Visit } from './visits.ts';

const pageSize = 6;
const exportMilliseconds = 1500;

const unchanged = getCountryDataList()
  .map(({ iso2, name, continent }): Market => {
    return { id: iso2, name, continent: continents[continent], open: true, deliveryDays: 5 };
  })
  .sort((a, b) => a.name.localeCompare(b.name, 'en'));

function marketOf(visit: Visit, id: unknown): Market {
  const market = unchanged.find((candidate) => candidate.id === id);
  if (!market) throw new Refusal(404, `No market has the code "${String(id)}".`);
  return visit.markets.get(market.id) ?? market;
}

function listMarkets({ visit, query }: ApiRequest): MarketPage {
  const search = (query.get('search') ?? '').toLowerCase();
  const page = wholeNumber('page', query.get('page'), { min: 1, max: 1000, fallback: 1 });
  const found = unchanged.filter(({ name }) => name.toLowerCase().includes(search));
  return {
    markets: found
      .slice((page - 1) * pageSize, page * pageSize)
      .map(({ id }) => marketOf(visit, id)),
    pageCount: Math.max(1, Math.ceil(found.length / pageSize)),
  };
}

function saveMarket({ visit, id, body }: ApiRequest): Market {
  const old = marketOf(visit, id);
  const limits = { min: 1, max: 30, fallback: old.deliveryDays };
  const deliveryDays = wholeNumber('Delivery days', body.deliveryDays, limits);
  const market = { ...old, deliveryDays, open: Boolean(body.open ?? old.open) };
  visit.markets.set(id, market);
  return market;
}

function setOpen({ visit, body: { ids, open } }: ApiRequest): Market[] {
  if (!Array.isArray(ids) || typeof open !== 'boolean') {
    throw new Refusal(422, 'A bulk edit needs a list of "ids", and "open" as true or false.');
  }
  const markets = ids.map((id) => ({ ...marketOf(visit, id), open }));
  for (const market of markets) visit.markets.set(market.id, market);
  return markets;
}

/** A job's id is the time when it began, so the server keeps nothing for it. */
function exportJob(id: string): ExportJob {
  const now = Date.now();
  const began = wholeNumber('A job id', id, { max: now, fallback: now });
  return { id, percent: Math.min(100, Math.floor((100 * (now - began)) / exportMilliseconds)) };
}

const signedInRoutes: Route[] = [
  { method: 'GET', pattern: /^\/session$/, answer: () => ({ role: 'Administrator' }) },
  { method: 'GET', pattern: /^\/markets$/, answer: listMarkets },
  { method: 'PATCH', pattern: /^\/markets$/, answer: setOpen },
  {
    method: 'GET',
    pattern: /^\/markets\/([^/]+)$/,
    answer: ({ visit, id }) => marketOf(visit, id),
  },
  { method: 'PATCH', pattern: /^\/markets\/([^/]+)$/, answer: saveMarket },
  { method: 'POST', pattern: /^\/exports$/, answer: () => exportJob(String(Date.now())) },
  { method: 'GET', pattern: /^\/exports\/([^/]+)$/, answer: ({ id }) => exportJob(id) },
];

export const adminRoutes: Route[] = [
  {
    method: 'POST',
    pattern: /^\/sign-(in|out)$/,
    answer: ({ visit, id }) => (visit.signedIn = id === 'in'),
  },
  ...signedInRoutes.map((route): Route => ({
    ...route,
    answer(request) {
      if (!request.visit.signedIn) throw new Refusal(401, 'The session has ended.');
      return route.answer(request);
    },
  })),
];
