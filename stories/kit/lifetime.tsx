import type { Entry } from 'halflife-cache';
import type { ReactElement } from 'react';
import { formatSeconds } from './format.js';
import { useNow } from './hooks.js';
import { Badge, type Tone } from './layout.js';

function describe(entry: Entry<unknown>): [Tone, string] {
  if (entry.status === 'empty') return ['neutral', 'Empty'];
  if (entry.status === 'error') return ['bad', 'Failed'];
  if (entry.stale) return ['warning', 'Stale'];
  if (entry.optimistic) return ['busy', 'Saving'];
  if (entry.failures > 0 && entry.error === undefined) return ['warning', 'Retrying'];
  if (entry.status === 'loading') return ['busy', 'Loading'];
  return entry.refreshing ? ['busy', 'Refreshing'] : ['good', 'Fresh'];
}

/** An entry's state in one word. */
export function EntryBadge({ entry }: { entry: Entry<unknown> }): ReactElement {
  const [tone, word] = describe(entry);
  return <Badge tone={tone}>{word}</Badge>;
}

interface LifetimeBarProps {
  entry: Pick<Entry<unknown>, 'updatedAt' | 'expiresAt'>;
  /** The full bar, in milliseconds. Default: from the last write to the deadline. */
  lifetime?: number;
}

/** The time that an entry has left, with its half-life marked. */
export function LifetimeBar({ entry, lifetime }: LifetimeBarProps): ReactElement {
  const { updatedAt = 0, expiresAt = 0 } = entry;
  const full = lifetime ?? expiresAt - updatedAt;
  const left = Math.min(full, Math.max(0, expiresAt - useNow()));
  const eternal = expiresAt === Infinity;
  const share = eternal ? 1 : left / (full || 1);
  return (
    <div className="kit-lifetime">
      <div className="kit-bar" data-halves={!eternal} data-tone={share > 0.5 ? 'good' : 'warning'}>
        <span style={{ width: `${share * 100}%` }} />
      </div>
      <span>{eternal ? 'for ever' : formatSeconds(left)}</span>
    </div>
  );
}
