import { screen } from '@testing-library/react';
import { optimistic } from 'halflife-cache';
import { describe, expect, it } from 'vitest';
import { httpError } from '../catching-up/support.js';
import {
  countingLoader,
  fakeEnvironment,
  HOUR,
  jumpClock,
  MINUTE,
  record,
  SECOND,
  withFakeClock,
} from '../support/cache.js';
import { enter, inspect, keys, look, selectRow } from './inspector-support.js';

withFakeClock();

/** An inspector with the watched key `a` selected. With an `error`, its loads fail. */
async function watching({ error = undefined, ...options } = {}, prepare = (_app) => {}) {
  const [page, loader] = [fakeEnvironment(), countingLoader()];
  Object.assign(loader, { failing: !!error, error });
  const { environment } = page;
  const { cache } = inspect({ load: loader.load, lifetime: MINUTE, environment, ...options });
  prepare({ cache, page });
  record(cache.watch('a'));
  await look();
  selectRow();
  return { cache, page, loader };
}

const reason = () => screen.queryByRole('note', { name: 'Why it is not loading' })?.textContent;

describe('the inspector says why a key is not loading', () => {
  it('for a retry, and counts down to it', async () => {
    const { loader } = await watching({ error: httpError(503), retryDelay: 5250 });
    expect(reason()).toMatch(/^Waits to retry, until \d\d:\d\d:05\.2 \(5\.0 s\)\.$/);
    await look(2 * SECOND);
    expect(reason()).toContain('(3.0 s)');
    loader.failing = false;
    await look(4 * SECOND);
    expect(reason()).toBeUndefined();
  });

  it('for Retry-After', async () => {
    await watching({ error: httpError(429, { 'Retry-After': '30' }) });
    expect(reason()).toMatch(/Retry-After, until \d\d:\d\d:30\.0 \(30 s\)/);
  });

  it('for the brake', async () => {
    await watching({ error: httpError(401) }, ({ cache }) =>
      cache.events$.subscribe(({ type }) => type === 'error' && cache.clear()),
    );
    expect(reason()).toMatch(/brake.*, until \d\d:\d\d:0[01]\.\d \(\d+ ms\)/);
  });

  it('for retries that ran out', async () => {
    await watching({ error: httpError(503), retry: 0 });
    expect(reason()).toMatch(/^Failed.*until \d\d:\d\d:00\.0 \(60 s\)/);
  });

  it('for an error that is not retried', async () => {
    await watching({ error: httpError(404) });
    expect(reason()).toMatch(/^Failed.*until it is refreshed or invalidated/);
  });

  it('for the network', async () => {
    const options = { error: httpError(503), retryDelay: 100 };
    await watching(options, ({ page }) => page.disconnect());
    expect(reason()).toBe('Waits for the network, until the page is online.');
  });

  it('for a hidden page, once a reload is due', async () => {
    const { page } = await watching();
    page.hide();
    await look(20 * SECOND);
    expect(reason()).toBeUndefined();
    await look(20 * SECOND);
    expect(reason()).toBe('Waits in a hidden page, until it is visible.');
    page.show();
    await look();
    expect(reason()).toBeUndefined();
  });

  it('for layers, once a reload is due', async () => {
    const { cache } = await watching();
    const layer = optimistic(cache, 'a', () => 'guess');
    await look();
    expect(reason()).toBeUndefined();
    cache.invalidate('a');
    await look();
    expect(reason()).toBe('Held back by optimistic layers, until the last one settles.');
    layer.rollback();
    await look();
    expect(reason()).toBeUndefined();
  });

  it('for a clear with no reload', async () => {
    const { cache } = await watching();
    cache.clear({ reload: false });
    await look();
    expect(reason()).toMatch(/^Cleared with reload: false, until/);
  });

  it('for an edit that came during a load', async () => {
    const { cache } = await watching({}, ({ cache }) => cache.set('a', 'old'));
    jumpClock(31 * SECOND);
    cache.get('a');
    cache.update('a', () => 'edited');
    await look();
    expect(reason()).toMatch(/edit.*\(750 ms\)/);
  });

  it('and never shows a wait that has grown with a change of the clock', async () => {
    await watching({ error: httpError(503), retryDelay: 5250 });
    jumpClock(-HOUR);
    await look(SECOND);
    expect(reason()).toContain('(4.0 s)');
  });

  it('and a search finds the keys that wait, by their reason', async () => {
    const { cache } = await watching({ error: httpError(503), retryDelay: MINUTE });
    cache.set('b', 'fresh');
    await look();
    enter('Search keys, tags, status', 'retry');
    expect(keys()).toEqual(['"a"']);
  });
});
