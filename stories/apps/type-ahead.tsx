import { createCache, type Cache, type Entry } from 'halflife-cache';
import { useCache, useCacheStats } from 'halflife-cache/react';
import { useEffect, useState, type ReactElement } from 'react';
import {
  Subject,
  debounceTime,
  distinctUntilChanged,
  map,
  of,
  switchMap,
  type Observable,
} from 'rxjs';
import { apiOf } from '../api/client.js';
import type { CountrySummary } from '../api/types.js';
import {
  Card,
  CountryRow,
  EntryBadge,
  Figure,
  messageOf,
  Notice,
  Skeleton,
  TextField,
} from '../kit/index.js';
import './type-ahead.css';

const searches = createCache({
  name: 'searches',
  load: (query: string, { scope, signal }) =>
    apiOf(scope).json<CountrySummary[]>(`/countries?search=${encodeURIComponent(query)}`, {
      signal,
    }),
  maxEntries: 20,
  lifetime: 120_000,
});

interface Result {
  query: string;
  entry: Entry<CountrySummary[]>;
}

/** Leaving a query unsubscribes from its entry, which aborts its request. */
function resultsOf(
  text$: Observable<string>,
  cache: Cache<string, CountrySummary[]>,
  debounce: number,
): Observable<Result | undefined> {
  return text$.pipe(
    map((text) => text.trim().toLowerCase()),
    debounceTime(debounce),
    distinctUntilChanged(),
    switchMap((query) =>
      query ? cache.watch(query).pipe(map((entry) => ({ query, entry }))) : of(undefined),
    ),
  );
}

function Results({ query, entry }: Result): ReactElement {
  if (entry.status === 'error') return <Notice tone="bad">{messageOf(entry.error)}</Notice>;
  if (entry.status !== 'ready') return <Skeleton label={`Searching for ${query}`} lines={5} />;
  if (entry.value.length === 0) return <Notice>No country matches “{query}”.</Notice>;
  return (
    <ul className="kit-rows" aria-label={`Results for ${query}`} tabIndex={0}>
      {entry.value.map(({ code, name, continent }) => (
        <CountryRow key={code} code={code} title={name} detail={continent} />
      ))}
    </ul>
  );
}

export function TypeAhead({ debounce }: { debounce: number }): ReactElement {
  const cache = useCache(searches);
  const { hits, misses } = useCacheStats(searches);
  const [text$] = useState(() => new Subject<string>());
  const [keystrokes, setKeystrokes] = useState(0);
  const [result, setResult] = useState<Result>();

  useEffect(() => {
    const subscription = resultsOf(text$, cache, debounce).subscribe(setResult);
    return () => subscription.unsubscribe();
  }, [text$, cache, debounce]);

  return (
    <Card title="Find a country" actions={result && <EntryBadge entry={result.entry} />}>
      <TextField
        type="search"
        label="Type part of a name"
        onChange={(event) => {
          setKeystrokes(keystrokes + 1);
          text$.next(event.target.value);
        }}
      />
      <div className="type-ahead-results">
        {result ? <Results {...result} /> : <Notice>Try “land”, then “stan”.</Notice>}
      </div>
      <div className="kit-figures">
        <Figure label="Keystrokes">{keystrokes}</Figure>
        <Figure label="Cache misses">{misses}</Figure>
        <Figure label="Cache hits">{hits}</Figure>
      </div>
    </Card>
  );
}
