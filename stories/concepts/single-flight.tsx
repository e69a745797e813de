import { createCache, type Cache } from 'halflife-cache';
import { useCache, useCached } from 'halflife-cache/react';
import { useState, type ReactElement } from 'react';
import { apiOf } from '../api/client.js';
import type { Ticket } from '../api/types.js';
import { Badge, Button, Card, Figure, useApi } from '../kit/index.js';
import './single-flight.css';

// #region excerpt
const queue = createCache({
  name: 'queue',
  load: (_key: 'next', { scope, signal }) => apiOf(scope).json<Ticket>('/ticket', { signal }),
});

/** The first call starts a load, and the others join it. */
function askTogether(cache: Cache<'next', Ticket>, callers: number): Promise<Ticket>[] {
  return Array.from({ length: callers }, () => cache.getOrLoad('next'));
}
// #endregion

type Outcome = Ticket | 'idle' | 'waiting' | 'failed';

function OutcomeBadge({ outcome, stored }: { outcome: Outcome; stored?: Ticket }): ReactElement {
  if (typeof outcome === 'string') {
    const tones = { idle: 'neutral', waiting: 'busy', failed: 'bad' } as const;
    return <Badge tone={tones[outcome]}>{outcome}</Badge>;
  }
  const tone = outcome.number === stored?.number ? 'good' : 'warning';
  return <Badge tone={tone}>{`Ticket ${outcome.number}`}</Badge>;
}

export function SingleFlight({ callers }: { callers: number }): ReactElement {
  const api = useApi();
  const cache = useCache(queue);
  const everyone = (outcome: Outcome): Outcome[] => Array<Outcome>(callers).fill(outcome);
  const [outcomes, setOutcomes] = useState(everyone('idle'));
  const { value: stored } = useCached(queue, 'next', { load: false });
  const busy = outcomes.includes('waiting');

  const ask = (): void => {
    cache.delete('next');
    setOutcomes(everyone('waiting'));
    askTogether(cache, callers).forEach((answer, caller) => {
      const show = (outcome: Outcome): void => setOutcomes((old) => old.with(caller, outcome));
      answer.then(show, () => show('failed'));
    });
  };
  const askThenDelete = (): void => {
    ask();
    setTimeout(() => cache.delete('next'), api.conditions$.value.latency / 3);
  };

  const actions = (
    <>
      <Button disabled={busy} onClick={ask}>
        Ask together
      </Button>
      <Button primary disabled={busy} onClick={askThenDelete}>
        Ask, then delete mid-load
      </Button>
    </>
  );
  return (
    <Card title="Callers" actions={actions}>
      <ol className="callers">
        {outcomes.map((outcome, caller) => (
          <li key={caller}>
            <small>{caller === 0 ? 'Starts the load' : 'Joins it'}</small>
            <OutcomeBadge outcome={outcome} stored={stored} />
          </li>
        ))}
      </ol>
      <Figure label="Stored in the cache">{stored ? `Ticket ${stored.number}` : 'Nothing'}</Figure>
    </Card>
  );
}
