import { createCache } from 'halflife-cache';
import { useCached } from 'halflife-cache/react';
import { useState, type ReactElement } from 'react';
import { apiOf } from '../api/client.js';
import type { Country, CountrySummary } from '../api/types.js';
import {
  Card,
  CountryTile,
  EntryBadge,
  Figure,
  formatNumber,
  LifetimeBar,
  messageOf,
  Notice,
  Skeleton,
  Sparkline,
  TextField,
} from '../kit/index.js';
import './country-explorer.css';

export const countries = createCache({
  name: 'countries',
  load: (code: string, { scope, signal }) =>
    apiOf(scope).json<Country>(`/countries/${code}`, { signal }),
  maxEntries: 4,
  lifetime: 8000,
  // A demo should recover as soon as its server does, so it never gives up or backs off far.
  retry: () => true,
  retryDelay: 2000,
});

const directory = createCache({
  name: 'directory',
  load: (_key: 'all', { scope, signal }) =>
    apiOf(scope).json<CountrySummary[]>('/countries', { signal }),
});

interface Selection {
  code: string;
  onSelect(code: string): void;
}

function Directory({ code, onSelect }: Selection): ReactElement {
  const [search, setSearch] = useState('');
  const wanted = search.trim().toLowerCase();
  const { value: matches, error } = useCached(directory, 'all', {
    select: (all) => all.filter(({ name }) => name.toLowerCase().includes(wanted)),
  });
  return (
    <div className="explorer-directory">
      <TextField
        type="search"
        label="Search countries"
        value={search}
        onChange={(event) => setSearch(event.target.value)}
      />
      {matches?.length === 0 && <Notice>No country matches.</Notice>}
      {!matches && !error && <Skeleton label="Loading the list" lines={6} />}
      {!matches && !!error && <Notice tone="bad">{messageOf(error)}</Notice>}
      <ul aria-label="Countries">
        {matches?.map((country) => (
          <li key={country.code}>
            <button
              type="button"
              aria-current={country.code === code}
              onClick={() => onSelect(country.code)}
            >
              <CountryTile code={country.code} />
              {country.name}
            </button>
          </li>
        ))}
      </ul>
    </div>
  );
}

/** Watches the same key as `Detail`, and costs no second request. */
function Freshness({ code }: { code: string }): ReactElement {
  const entry = useCached(countries, code);
  return (
    <div className="explorer-freshness">
      <EntryBadge entry={entry} />
      <LifetimeBar entry={entry} />
    </div>
  );
}

function Facts({ country }: { country: Country }): ReactElement {
  const facts = {
    Capital: country.capital,
    'Calling code': country.callingCodes.join(', '),
    Languages: country.languages.join(', '),
    Currency: country.currencies.join(', '),
  };
  return (
    <dl className="explorer-facts">
      {Object.entries(facts).map(([label, text]) => (
        <div key={label}>
          <dt>{label}</dt>
          <dd>{text || 'None'}</dd>
        </div>
      ))}
    </dl>
  );
}

function Detail({ code }: { code: string }): ReactElement {
  const { value: country, failures } = useCached(countries, code);
  if (!country) {
    return failures > 0 ? (
      <Notice tone="bad">The server is failing, and nothing is cached for this country.</Notice>
    ) : (
      <Skeleton label="Loading the country" lines={8} />
    );
  }
  return (
    <>
      <div className="explorer-title">
        <CountryTile code={code} />
        <div className="kit-grow">
          <h3>{country.name}</h3>
          <small>
            <bdi>{country.nativeName}</bdi> · {country.continent}
          </small>
        </div>
      </div>
      <div>
        <Figure label="Live visitors (a made-up figure)">{formatNumber(country.visitors)}</Figure>
        <Sparkline values={country.visitorHistory} />
      </div>
      <Facts country={country} />
    </>
  );
}

export function CountryExplorer(): ReactElement {
  const [code, setCode] = useState('CH');
  const credit = <small>Country facts: countries-list (MIT)</small>;
  return (
    <Card title="Countries" actions={credit} flush>
      <div className="explorer">
        <Directory code={code} onSelect={setCode} />
        <div className="explorer-detail">
          <Detail code={code} />
          <Freshness code={code} />
        </div>
      </div>
    </Card>
  );
}
