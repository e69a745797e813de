import { createCache } from 'halflife-cache';
import { useCache, useCached } from 'halflife-cache/react';
import { useEffect, useState, type ReactElement, type ReactNode } from 'react';
import { apiOf } from '../api/client.js';
import type { Ticket } from '../api/types.js';
import { Button, Card, EntryBadge, Figure } from '../kit/index.js';
import './half-life.css';

type Key = 'watched' | 'unwatched';

// #region excerpt
export const tickets = createCache({
  name: 'tickets',
  load: (key: Key, { scope, signal }) =>
    apiOf(scope).json<Ticket>(`/ticket?for=${key}`, { signal }),
  lifetime: 6000,
});

/** Watching is all it takes: a timer reloads the key at each half-life. */
function Watched(): ReactElement {
  useCached(tickets, 'watched');
  return <Lane title="Watched" name="watched" />;
}

/** With no watcher there is no timer. A read past half-life returns at once, and reloads behind. */
function Unwatched(): ReactElement {
  const cache = useCache(tickets);
  const read = <Button onClick={() => void cache.prefetch('unwatched')}>Read</Button>;
  return <Lane title="Not watched" name="unwatched" action={read} />;
}
// #endregion

const windowLength = 20_000;

interface Sample {
  at: number;
  /** The part of the lifetime that is left, from 0 to 1. */
  left: number;
}

/** Samples with `entry`, which neither watches the key nor counts as an access. */
function useSamples(key: Key): Sample[] {
  const cache = useCache(tickets);
  const [samples, setSamples] = useState<Sample[]>([]);
  useEffect(() => {
    const timer = setInterval(() => {
      const at = Date.now();
      const { updatedAt = 0, expiresAt = 0 } = cache.entry(key);
      const left = expiresAt > at ? (expiresAt - at) / (expiresAt - updatedAt) : 0;
      setSamples((old) => [...old.filter((sample) => sample.at > at - windowLength), { at, left }]);
    }, 100);
    return () => clearInterval(timer);
  }, [cache, key]);
  return samples;
}

function TimeLeftChart({ samples }: { samples: Sample[] }): ReactElement {
  const start = samples[0]?.at ?? 0;
  const x = (at = start): number => (100 * (at - start)) / windowLength;
  const points = samples.map(({ at, left }) => `${x(at)},${100 - 98 * left}`).join(' ');
  return (
    <div className="time-left">
      <small>full</small>
      <small>half</small>
      <small>expired</small>
      <svg
        className="kit-sparkline"
        viewBox="0 0 100 100"
        preserveAspectRatio="none"
        role="img"
        aria-label="Lifetime left, over the last 20 seconds"
      >
        <polygon points={`0,100 ${points} ${x(samples.at(-1)?.at)},100`} />
        <line x2="100" y1="51" y2="51" />
        <polyline points={points} />
      </svg>
    </div>
  );
}

function Lane(props: { title: string; name: Key; action?: ReactNode }): ReactElement {
  const samples = useSamples(props.name);
  const entry = useCache(tickets).entry(props.name);
  const actions = (
    <>
      <EntryBadge entry={entry} />
      {props.action}
    </>
  );
  return (
    <Card title={props.title} actions={actions}>
      <Figure label="Value">{entry.value ? `Ticket ${entry.value.number}` : 'None'}</Figure>
      <TimeLeftChart samples={samples} />
    </Card>
  );
}

export function HalfLife(): ReactElement {
  return (
    <div className="kit-columns">
      <Watched />
      <Unwatched />
    </div>
  );
}
