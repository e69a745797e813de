import { useState, type ReactElement } from 'react';
import type { Place } from '../../internal.js';
import { actOnEntry, readDetails } from '../model/entries.js';
import { formatTime } from '../model/format.js';
import type { Handle } from '../model/handle.js';
import { PAGE, type OpenBranches } from '../model/tree.js';
import { Button, useAttempt } from './controls.js';
import { Tags } from './entry-table.js';
import { ValueTree } from './value-tree.js';

interface EntryDetailProps {
  entry: Handle<Place>;
  onChange(): void;
  onClose(): void;
}

/** A narrow dock scrolls, and the details would open out of sight. Inline, the page would jump. */
function revealIfDocked(detail: HTMLElement | null): void {
  if (detail?.closest('[data-mode="docked"]')) detail.scrollIntoView?.({ block: 'nearest' });
}

/** The selected entry: its buttons, its facts and its value. */
export function EntryDetail({ entry, onChange, onClose }: EntryDetailProps): ReactElement {
  const [branches, setBranches] = useState<OpenBranches>(() => new Map([['$', PAGE]]));
  const [attempt, failure] = useAttempt(onChange);
  const details = readDetails(entry, branches);
  // The buttons stay when the entry has gone, so that the focus is not lost with them.
  const button = (text: string, call: Parameters<typeof actOnEntry>[1]): ReactElement => (
    <Button aria-disabled={!details} onClick={() => attempt(() => actOnEntry(entry, call))}>
      {text}
    </Button>
  );
  return (
    <div ref={revealIfDocked} className="hl-detail" role="group" aria-label="Selected entry">
      <div className="hl-bar">
        <b className="hl-detail-key hl-code hl-clip" title={details?.key}>
          {details?.key}
        </b>
        <div className="hl-buttons">
          {details?.canLoad && button('Refresh', 'refresh')}
          {button('Invalidate', 'invalidate')}
          {button('Delete', 'delete')}
          <Button aria-label="Close entry" onClick={onClose}>
            ×
          </Button>
        </div>
      </div>
      {failure}
      {details?.error && <p className="hl-notice">{details.error}</p>}
      {details?.wait && (
        <p className="hl-notice hl-wait" role="note" aria-label="Why it is not loading">
          {details.wait}
        </p>
      )}
      <p className="hl-facts">
        {!details && 'This entry is no longer in the cache.'}
        {details?.updatedAt !== undefined && <span>Written {formatTime(details.updatedAt)}</span>}
        {details && <span>{details.size || 'No value'}</span>}
        {!!details?.failures && <span>Failed attempts: {details.failures}</span>}
        <Tags tags={details?.tags.slice(0, PAGE) ?? []} />
      </p>
      {!!details?.lines.length && (
        <ValueTree lines={details.lines} branches={branches} onChange={setBranches} />
      )}
    </div>
  );
}
