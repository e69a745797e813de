import { useRef, useState, type ReactElement } from 'react';
import type { Place } from '../../internal.js';
import type { CacheSummary } from '../model/caches.js';
import { listEntries, ORDERS, type Order } from '../model/entries.js';
import { formatCount } from '../model/format.js';
import type { Handle } from '../model/handle.js';
import { Choice, Search } from './controls.js';
import { EntryDetail } from './entry-detail.js';
import { EntryTable } from './entry-table.js';

interface EntriesProps {
  cache: CacheSummary;
  onChange(): void;
}

/** The searchable table of one cache, and the details of the selected entry. */
export function Entries({ cache, onChange }: EntriesProps): ReactElement {
  const [query, setQuery] = useState('');
  const [order, setOrder] = useState<Order>('Watched first');
  const [selected, select] = useState<Handle<Place>>();
  const list = useRef<HTMLDivElement>(null);
  const entries = listEntries(cache.handle, query, order);

  function closeDetail(): void {
    select(undefined);
    list.current?.querySelector<HTMLElement>('[role="grid"]')?.focus();
  }

  return (
    <div className="hl-entries">
      <div className="hl-entry-list" ref={list}>
        <div className="hl-bar">
          <Search label="Search keys, tags, status" value={query} onChange={setQuery} />
          <span className="hl-muted hl-total">{formatCount(entries.length)} listed</span>
          <Choice<Order>
            label="Order"
            options={Object.keys(ORDERS) as Order[]}
            value={order}
            onChange={setOrder}
          />
        </div>
        <div className="hl-list-area">
          <EntryTable
            key={`${order} ${query}`}
            label={`Entries of ${cache.title}`}
            entries={entries}
            selected={selected}
            onSelect={select}
          />
          {!entries.length && (
            <p className="hl-empty">{query ? 'No entry matches.' : 'This cache is empty.'}</p>
          )}
        </div>
      </div>
      {selected && (
        <EntryDetail key={selected.id} entry={selected} onChange={onChange} onClose={closeDetail} />
      )}
    </div>
  );
}
