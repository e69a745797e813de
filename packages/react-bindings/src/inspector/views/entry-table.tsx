import { memo, useId, type KeyboardEvent, type ReactElement } from 'react';
import type { Place } from '../../internal.js';
import { readRow, type EntryRow, type Status } from '../model/entries.js';
import type { Handle } from '../model/handle.js';
import { useRowWindow } from './hooks.js';
import { indexAfter } from './keyboard.js';

const TONES: Partial<Record<Status, string>> = {
  fresh: 'good',
  loading: 'busy',
  refreshing: 'busy',
  optimistic: 'special',
  stale: 'warning',
  paused: 'warning',
  error: 'bad',
};

const COLUMNS = ['Key', 'Status', 'Watchers', 'Size', 'Lifetime'];
/** The rest are in the entry's details. */
const TAGS_IN_A_ROW = 3;

interface EntryTableProps {
  label: string;
  entries: readonly Handle<Place>[];
  selected: Handle<Place> | undefined;
  onSelect(entry: Handle<Place> | undefined): void;
}

/** One tab stop: the focus stays on the table, because rows come and go as it scrolls. */
export function EntryTable({ label, entries, selected, onSelect }: EntryTableProps): ReactElement {
  const id = useId();
  const { start, end, scroller, spacing, reveal } = useRowWindow(entries.length);
  const rows = entries.slice(start, end).flatMap((entry) => readRow(entry) ?? []);

  function moveSelection(event: KeyboardEvent): void {
    const index = indexAfter(event.key, selected ? entries.indexOf(selected) : -1, entries.length);
    if (index === undefined) return;
    event.preventDefault();
    onSelect(entries[index]);
    reveal(index);
  }

  return (
    <div
      {...scroller}
      className="hl-scroller"
      role="grid"
      tabIndex={0}
      aria-label={label}
      aria-rowcount={entries.length + 1}
      aria-activedescendant={
        rows.some(({ handle }) => handle === selected) ? id + selected!.id : undefined
      }
      onKeyDown={moveSelection}
    >
      <div className="hl-row hl-head" role="row" aria-rowindex={1}>
        {COLUMNS.map((column) => (
          <span key={column} role="columnheader" className={`hl-${column.toLowerCase()}`}>
            <span>{column}</span>
          </span>
        ))}
      </div>
      <div role="rowgroup" style={spacing}>
        {rows.map((row, index) => (
          <div
            key={row.handle.id}
            id={id + row.handle.id}
            className="hl-row"
            role="row"
            aria-rowindex={start + index + 2}
            aria-selected={row.handle === selected}
            onClick={() => onSelect(row.handle === selected ? undefined : row.handle)}
          >
            <SteadyCells
              text={row.key}
              tags={row.tags}
              status={row.status}
              watchers={row.watchers}
              size={row.size}
            />
            <LifetimeCell share={row.share} timeLeft={row.timeLeft} />
          </div>
        ))}
      </div>
    </div>
  );
}

type SteadyProps = Pick<EntryRow, 'tags' | 'status' | 'watchers' | 'size'> & { text: string };

/** The cells that most looks leave as they were. Skipping them matters in development builds. */
const SteadyCells = /* @__PURE__ */ memo(function SteadyCells(row: SteadyProps): ReactElement {
  return (
    <>
      <span role="gridcell" className="hl-key" title={row.text}>
        <span className="hl-code hl-clip">{row.text}</span>
        <span className="hl-row-tags">
          <Tags tags={row.tags.slice(0, TAGS_IN_A_ROW)} />
        </span>
      </span>
      <span role="gridcell">
        <span className="hl-badge" data-tone={TONES[row.status]}>
          {row.status}
        </span>
      </span>
      <span role="gridcell" className="hl-watchers" data-idle={!row.watchers}>
        {row.watchers}
      </span>
      <span role="gridcell" className="hl-size">
        {row.size}
      </span>
    </>
  );
});

/** The bar drains from right to left, and changes colour as it passes the half-life mark. */
const LifetimeCell = /* @__PURE__ */ memo(function LifetimeCell({
  share,
  timeLeft,
}: Pick<EntryRow, 'share' | 'timeLeft'>): ReactElement {
  return (
    <span role="gridcell" className="hl-lifetime">
      {share === undefined ? (
        <span className="hl-meter" />
      ) : (
        <span
          className="hl-meter hl-life"
          role="meter"
          aria-label="Lifetime left"
          aria-valuenow={Math.round(share * 100)}
          data-tone={share > 0.5 ? 'good' : 'warning'}
        >
          <span className="hl-fill" style={{ transform: `scaleX(${share})` }} />
        </span>
      )}
      <span className="hl-time-left">{timeLeft}</span>
    </span>
  );
});

/** An entry's tags, as chips. */
export function Tags({ tags }: { tags: readonly string[] }): ReactElement {
  return (
    <>
      {tags.map((tag, index) => (
        <span key={index} className="hl-tag hl-clip">
          {tag}
        </span>
      ))}
    </>
  );
}
