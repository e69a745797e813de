import { keyIn, updateAll } from 'halflife-cache';
import { useCached, useCachedMutation } from 'halflife-cache/react';
import { useState, type ReactElement } from 'react';
import { Link, useSearchParams } from 'react-router';
import type { Market } from '../../api/types.js';
import { Badge, Button, TextField, Toolbar, useApi } from '../../kit/index.js';
import { listingOf, listings, markets } from './data.js';
import { ExportButton } from './export-button.js';

function BulkEdit({ ids, onDone }: { ids: string[]; onDone(): void }): ReactElement {
  const api = useApi();
  const setOpen = useCachedMutation(
    (open: boolean) => api.json<Market[]>('/markets', { method: 'PATCH', body: { ids, open } }),
    {
      invalidates: (saved) => saved.map(({ id }) => keyIn(markets, id)),
      // The answer holds the new rows, so no list needs a reload.
      onSuccess: (saved, _open, scope) =>
        updateAll(scope.of(listings), {}, (page) => ({
          ...page,
          markets: page.markets.map((old) => saved.find(({ id }) => id === old.id) ?? old),
        })),
    },
  );
  const disabled = ids.length === 0 || setOpen.isPending;
  return (
    <Toolbar>
      <span className="kit-muted">{ids.length} selected</span>
      <Button disabled={disabled} onClick={() => setOpen.mutate(true, { onSuccess: onDone })}>
        Reopen
      </Button>
      <Button disabled={disabled} onClick={() => setOpen.mutate(false, { onSuccess: onDone })}>
        Pause
      </Button>
      <span className="kit-grow" />
      <ExportButton />
    </Toolbar>
  );
}

export function MarketTable(): ReactElement {
  const [query, setQuery] = useSearchParams();
  const { search, page } = listingOf(query);
  const listing = useCached(listings, { search, page }, { keepPrevious: true });
  const [selected, setSelected] = useState<string[]>([]);
  const toggle = (id: string): void =>
    setSelected(selected.includes(id) ? selected.filter((one) => one !== id) : [...selected, id]);
  const turnTo = (next: number): void => setQuery({ search, page: String(next) });
  const pageCount = listing.value?.pageCount ?? page;

  return (
    <>
      <TextField
        label="Filter by name"
        defaultValue={search}
        onChange={(event) => setQuery({ search: event.target.value }, { replace: true })}
      />
      <BulkEdit ids={selected} onDone={() => setSelected([])} />
      <table className="admin-table" aria-busy={listing.isPlaceholder}>
        <thead>
          <tr>
            <th>Market</th>
            <th>Continent</th>
            <th>Delivery</th>
            <th>Status</th>
          </tr>
        </thead>
        <tbody>
          {listing.value?.markets.map(({ id, name, continent, deliveryDays, open }) => (
            <tr key={id}>
              <td>
                <input
                  type="checkbox"
                  aria-label={`Select ${name}`}
                  checked={selected.includes(id)}
                  onChange={() => toggle(id)}
                />
                <Link to={`/markets/${id}`}>{name}</Link>
              </td>
              <td>{continent}</td>
              <td>{deliveryDays} days</td>
              <td>
                <Badge tone={open ? 'good' : 'warning'}>{open ? 'Open' : 'Paused'}</Badge>
              </td>
            </tr>
          ))}
        </tbody>
      </table>
      {listing.value?.markets.length === 0 && <p className="kit-muted">No market has that name.</p>}
      <Toolbar>
        <span className="kit-grow kit-muted">{`Page ${page} of ${pageCount}`}</span>
        {listing.status === 'error' && <Button onClick={listing.refresh}>Try again</Button>}
        <Button disabled={page <= 1} onClick={() => turnTo(page - 1)}>
          Previous
        </Button>
        <Button disabled={page >= pageCount} onClick={() => turnTo(page + 1)}>
          Next
        </Button>
      </Toolbar>
    </>
  );
}
