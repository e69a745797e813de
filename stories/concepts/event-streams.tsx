import { createCache, type Cache, type CacheEvent } from 'halflife-cache';
import { useCache } from 'halflife-cache/react';
import { useEffect, useRef, type ReactElement } from 'react';
import type { Observable } from 'rxjs';
import { Button, Card, Log, Toolbar, useLog, type Tone } from '../kit/index.js';

type Orders = Cache<string, string>;
type OrderEvent = CacheEvent<string, string>;

// #region excerpt
export const orders = createCache<string, string>({
  name: 'orders',
  maxEntries: 3,
  lifetime: 8000,
});

/** Plain Observables, to filter, buffer or merge like any others. */
function streamsOf(cache: Orders): Record<string, Observable<OrderEvent>> {
  const { events$, evictions$, refreshes$, expirations$ } = cache;
  return { events$, evictions$, refreshes$, expirations$ };
}
// #endregion

const tones: Partial<Record<OrderEvent['type'], Tone>> = {
  set: 'good',
  refresh: 'busy',
  expire: 'warning',
  evict: 'bad',
};

function Stream({ name }: { name: string }): ReactElement {
  const cache = useCache(orders);
  const [lines, log] = useLog();
  useEffect(() => {
    const subscription = streamsOf(cache)[name]?.subscribe((event) => {
      const text = 'key' in event ? String(event.key) : 'every key';
      log({ text, badge: event.type, tone: tones[event.type] ?? 'neutral' });
    });
    return () => subscription?.unsubscribe();
  }, [cache, name, log]);
  const isWhole = name === 'events$';
  return (
    <Card title={name} flush>
      <Log label={`${name}, newest first`} lines={lines} rows={isWhole ? 10 : 2} />
    </Card>
  );
}

export function EventStreams(): ReactElement {
  const cache = useCache(orders);
  const placed = useRef(0);
  const onFirst = (act: (key: string) => void): void => cache.keys().slice(0, 1).forEach(act);
  const [whole = '', ...parts] = Object.keys(streamsOf(cache));
  return (
    <>
      <Card title="Orders">
        <Toolbar>
          <Button primary onClick={() => cache.set(`order-${++placed.current}`, 'placed')}>
            Add one
          </Button>
          <Button onClick={() => cache.keys().forEach((key) => cache.get(key))}>Read all</Button>
          <Button onClick={() => onFirst((key) => cache.invalidate(key))}>Invalidate one</Button>
          <Button onClick={() => onFirst((key) => cache.delete(key))}>Delete one</Button>
          <Button onClick={() => cache.clear()}>Clear</Button>
        </Toolbar>
      </Card>
      <div className="kit-columns">
        <Stream name={whole} />
        <div className="kit-stack">
          {parts.map((name) => (
            <Stream key={name} name={name} />
          ))}
        </div>
      </div>
    </>
  );
}
