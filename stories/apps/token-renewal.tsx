import { createCache } from 'halflife-cache';
import { useCache, useCached } from 'halflife-cache/react';
import { useState, type ReactElement } from 'react';
import { apiOf } from '../api/client.js';
import type { Token } from '../api/types.js';
import {
  Button,
  Card,
  EntryBadge,
  Figure,
  LifetimeBar,
  messageOf,
  Notice,
  useApi,
  type Tone,
} from '../kit/index.js';

/** The key is what to ask the server for. Only its answer says how long the token lives. */
const tokens = createCache({
  name: 'tokens',
  load: async ({ seconds }: { seconds: number }, { scope, signal, expireAt }) => {
    const askedAt = Date.now();
    const token = await apiOf(scope).json<Token>(`/token?seconds=${seconds}`, {
      method: 'POST',
      signal,
    });
    // Counted from the request, since the server's clock started before its answer arrived.
    expireAt(new Date(askedAt + token.expires_in * 1000));
    return token.access_token;
  },
  allowStale: false,
  autoRefresh: 'always',
  retry: () => true,
  retryDelay: 1500,
});

export function TokenRenewal({ seconds }: { seconds: number }): ReactElement {
  const api = useApi();
  const cache = useCache(tokens);
  const entry = useCached(tokens, { seconds });
  const [outcome, setOutcome] = useState<[Tone, string]>(['neutral', 'No call made yet.']);

  const callApi = async (): Promise<void> => {
    setOutcome(['busy', 'Calling…']);
    try {
      const headers = { authorization: `Bearer ${await cache.getOrLoad({ seconds })}` };
      const { accepted } = await api.json<{ accepted: string }>('/account', { headers });
      setOutcome(['good', `The server accepted ${accepted}.`]);
    } catch (error) {
      setOutcome(['bad', messageOf(error)]);
    }
  };

  const actions = (
    <>
      <Button onClick={() => cache.invalidate({ seconds })}>Discard the token</Button>
      <Button primary onClick={() => void callApi()}>
        Call the API
      </Button>
    </>
  );
  return (
    <Card title="Signed in" actions={actions}>
      <Figure label="Access token (for this demo only)">{entry.value ?? 'None'}</Figure>
      <div>
        <EntryBadge entry={entry} />
      </div>
      <LifetimeBar entry={entry} />
      <Notice tone={outcome[0]}>{outcome[1]}</Notice>
    </Card>
  );
}
