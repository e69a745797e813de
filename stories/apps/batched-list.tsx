import { batchLoader, createCache, type Loader } from 'halflife-cache';
import { useCache, useCached } from 'halflife-cache/react';
import { useState, type ReactElement } from 'react';
import { apiOf } from '../api/client.js';
import type { Country } from '../api/types.js';
import { Button, Card, CountryRow, EntryBadge, messageOf } from '../kit/index.js';

export function loadInBatches(maxBatch: number): Loader<string, Country> {
  return batchLoader(
    async (codes: readonly string[], { scope, signal }) => {
      const path = `/batch?codes=${codes.join(',')}`;
      const found = await apiOf(scope).json<(Country | null)[]>(path, { signal });
      return found.map(
        (country, index) => country ?? new Error(`${codes[index]} is not a country.`),
      );
    },
    { maxBatch },
  );
}

export const offices = createCache({
  name: 'offices',
  load: loadInBatches(10),
  lifetime: 30_000,
  retry: 0,
});

/** XX is no country's code. */
const codes = ['PT', 'KE', 'NZ', 'XX', 'PE', 'IS', 'VN', 'CA', 'GH', 'EE', 'UY', 'FJ'];
const step = 3;

/** Asks for its own key, and knows nothing of the other rows. */
function Office({ code }: { code: string }): ReactElement {
  const entry = useCached(offices, code);
  const problem = entry.status === 'error' ? messageOf(entry.error) : 'Waiting for the batch';
  return (
    <CountryRow
      code={code}
      title={entry.value?.name ?? code}
      detail={entry.value?.capital ?? problem}
    >
      <EntryBadge entry={entry} />
    </CountryRow>
  );
}

export function BatchedList(): ReactElement {
  const cache = useCache(offices);
  const [shown, setShown] = useState(step);
  const actions = (
    <>
      <Button onClick={() => cache.invalidateAll()}>Invalidate all</Button>
      <Button primary disabled={shown >= codes.length} onClick={() => setShown(shown + step)}>
        Show {step} more
      </Button>
    </>
  );
  return (
    <Card title="Offices" actions={actions} flush>
      <ul className="kit-rows">
        {codes.slice(0, shown).map((code) => (
          <Office key={code} code={code} />
        ))}
      </ul>
    </Card>
  );
}
