import { createCache, expiry, type Cache, type ExpiryPolicy } from 'halflife-cache';
import { useScope } from 'halflife-cache/react';
import { useState, type ReactElement } from 'react';
import { Badge, Button, Card, LifetimeBar, useNow } from '../kit/index.js';
import './expiry-policies.css';

type Counter = Cache<'count', number>;

// #region excerpt
const policies = {
  created: expiry.created, // create
  accessed: expiry.accessed, // create, access
  modified: expiry.modified, // create, update
  touched: expiry.touched, // create, access, update
  eternal: expiry.eternal, // never expires
} satisfies Record<string, (lifetime: number) => ExpiryPolicy<'count', number>>;

const actions = {
  Create: (cache: Counter) => cache.add('count', 1),
  Access: (cache: Counter) => cache.get('count'),
  Update: (cache: Counter) => cache.set('count', (cache.peek('count') ?? 0) + 1),
};
// #endregion

export const counters = Object.entries(policies).map(([name, policy]) => ({
  policy,
  cache: createCache<'count', number>({ name }),
}));

interface RowProps {
  cache: Counter;
  lifetime: number;
  /** Whether the last action moved the deadline. */
  moved: boolean;
}

function PolicyRow({ cache, lifetime, moved }: RowProps): ReactElement {
  // Subscribing would be an access, and would move the deadlines on show. `entry` only looks.
  useNow();
  const entry = cache.entry('count');
  const stored = entry.status === 'ready';
  return (
    <li className="policy">
      <code>{cache.name}</code>
      <LifetimeBar entry={entry} lifetime={lifetime} />
      {stored ? (
        <Badge tone={moved ? 'good' : 'neutral'}>{moved ? 'new deadline' : 'unchanged'}</Badge>
      ) : (
        <Badge tone="warning">no value</Badge>
      )}
    </li>
  );
}

export function ExpiryPolicies({ lifetime }: { lifetime: number }): ReactElement {
  const scope = useScope();
  const caches = counters.map(({ cache }) => scope.of(cache));
  const [moved, setMoved] = useState<Counter[]>([]);

  const applyToAll = (action: (cache: Counter) => unknown): void =>
    setMoved(
      caches.filter((cache) => {
        const before = cache.entry('count').expiresAt;
        action(cache);
        return cache.entry('count').expiresAt !== before;
      }),
    );

  const buttons = Object.entries(actions).map(([label, action]) => (
    <Button key={label} primary={label === 'Create'} onClick={() => applyToAll(action)}>
      {label}
    </Button>
  ));
  return (
    <Card title="One key in five caches" actions={buttons} flush>
      <ul className="kit-rows">
        {caches.map((cache) => (
          <PolicyRow
            key={cache.name}
            cache={cache}
            lifetime={lifetime}
            moved={moved.includes(cache)}
          />
        ))}
      </ul>
    </Card>
  );
}
