import { createCache, type Cache, type Entry, type LoadContext } from 'halflife-cache';
import { useCache, useCached, useCacheEvents, useCacheStats } from 'halflife-cache/react';
import type { ReactElement } from 'react';
import { apiOf } from '../api/client.js';
import type { Ticket } from '../api/types.js';
import { Card, EntryBadge, Figure, messageOf, Notice } from '../kit/index.js';

const load = (key: string, { scope, signal }: LoadContext): Promise<Ticket> =>
  apiOf(scope).json<Ticket>(`/ticket?for=${key}`, { signal });

// #region excerpt
export const patient = createCache({ name: 'patient', load, lifetime: 4000, retry: 1 });
export const impatient = createCache({ name: 'impatient', load, lifetime: 4000 });

/** Only watches. Once its retries have run out, the key still tries once in each lifetime. */
function Patient(): ReactElement {
  const entry = useCached(patient, 'patient');
  return <Widget title="Waits" cache={patient} entry={entry} />;
}

/** Answers every failure with a clear, which asks for a load. The brake slows that loop down. */
function Impatient(): ReactElement {
  const cache = useCache(impatient);
  const entry = useCached(impatient, 'impatient');
  useCacheEvents(impatient, (event) => event.type === 'error' && cache.clear());
  return <Widget title="Clears at each error" cache={impatient} entry={entry} />;
}
// #endregion

interface WidgetProps {
  title: string;
  cache: Cache<string, Ticket>;
  entry: Entry<Ticket>;
}

function Widget({ title, cache, entry }: WidgetProps): ReactElement {
  const { loads, loadErrors } = useCacheStats(cache);
  return (
    <Card title={title} actions={<EntryBadge entry={entry} />}>
      <Figure label="Value">{entry.value ? `Ticket ${entry.value.number}` : 'None'}</Figure>
      <div className="kit-toolbar">
        <Figure label="Requests">{loads}</Figure>
        <Figure label="Failed">{loadErrors}</Figure>
      </div>
      {entry.error !== undefined && <Notice tone="bad">{messageOf(entry.error)}</Notice>}
    </Card>
  );
}

export function FailingServer(): ReactElement {
  return (
    <div className="kit-columns">
      <Patient />
      <Impatient />
    </div>
  );
}
