import { continents, getCountryDataList, languages, type ICountryData } from 'countries-list';
import { Refusal, wholeNumber, type Route } from './routing.ts';
import type { Continent, Country, CountrySummary, FeedPage } from './types.ts';

const all = getCountryDataList().sort((a, b) => a.name.localeCompare(b.name, 'en'));
const byCode = new Map<string, ICountryData>(all.map((country) => [country.iso2, country]));
const historySeconds = 30;

/** Three waves of different lengths look like traffic, and need no state. */
function madeUpVisitors(code: string, second: number): number {
  const seed = code.charCodeAt(0) * 31 + code.charCodeAt(1) * 17;
  const wave = (length: number): number => Math.sin(second / length + seed);
  const usual = 1200 + ((seed * 97) % 7000);
  return Math.round(usual * (1 + 0.2 * wave(11) + 0.07 * wave(2.3) + 0.03 * wave(0.7)));
}

function summaryOf({ iso2, name, capital, continent }: ICountryData): CountrySummary {
  return { code: iso2, name, capital, continent: continents[continent] };
}

function detailOf(country: ICountryData): Country {
  const now = Math.floor(Date.now() / 1000);
  return {
    ...summaryOf(country),
    nativeName: country.native,
    languages: country.languages.map((code) => languages[code].name),
    currencies: country.currency,
    callingCodes: country.phone.map((code) => `+${code}`),
    visitors: madeUpVisitors(country.iso2, now),
    visitorHistory: Array.from({ length: historySeconds }, (_, index) =>
      madeUpVisitors(country.iso2, now - historySeconds + 1 + index),
    ),
  };
}

function continentOf(name: string): Continent {
  const members = all.filter((country) => continents[country.continent] === name);
  if (members.length === 0) throw new Refusal(404, `There is no continent called "${name}".`);
  const counts = new Map<string, number>();
  for (const code of members.flatMap((country) => country.languages)) {
    const language = languages[code].name;
    counts.set(language, (counts.get(language) ?? 0) + 1);
  }
  return {
    name,
    countryCount: members.length,
    currencyCount: new Set(members.flatMap((country) => country.currency)).size,
    languages: [...counts]
      .map(([language, countryCount]) => ({ name: language, countryCount }))
      .sort((a, b) => b.countryCount - a.countryCount)
      .slice(0, 5),
  };
}

export const countryRoutes: Route[] = [
  {
    method: 'GET',
    pattern: /^\/countries$/,
    answer: ({ query }): CountrySummary[] => {
      const search = (query.get('search') ?? '').toLowerCase();
      return all.filter(({ name }) => name.toLowerCase().includes(search)).map(summaryOf);
    },
  },
  {
    method: 'GET',
    pattern: /^\/countries\/([^/]+)$/,
    answer: ({ id }): Country => {
      const country = byCode.get(id);
      if (!country) throw new Refusal(404, `No country has the code "${id}".`);
      return detailOf(country);
    },
  },
  {
    method: 'GET',
    pattern: /^\/batch$/,
    answer: ({ query }): (Country | null)[] =>
      (query.get('codes')?.split(',') ?? []).map((code) => {
        const country = byCode.get(code);
        return country ? detailOf(country) : null;
      }),
  },
  {
    method: 'GET',
    pattern: /^\/continents\/([^/]+)$/,
    answer: ({ id }): Continent => continentOf(id),
  },
  {
    method: 'GET',
    pattern: /^\/feed$/,
    answer: ({ query }): FeedPage => {
      const start = wholeNumber('cursor', query.get('cursor'), { max: all.length, fallback: 0 });
      const end = start + wholeNumber('size', query.get('size'), { min: 1, max: 50, fallback: 10 });
      return {
        countries: all.slice(start, end).map(detailOf),
        next: end < all.length ? end : null,
      };
    },
  },
];
