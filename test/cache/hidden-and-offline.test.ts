import { Subject } from 'rxjs';
import { afterEach, describe, expect, it, vi } from 'vitest';
import {
  advance,
  countingLoader,
  deferredLoader,
  fakeEnvironment,
  HOUR,
  jumpClock,
  record,
  SECOND,
  settle,
  testCache,
  withFakeClock,
} from '../support/cache';

withFakeClock();

function onPage(options = {}) {
  const [page, loader] = [fakeEnvironment(), countingLoader()];
  const { environment } = page;
  const cache = testCache({ load: loader.load, lifetime: 100 * SECOND, environment, ...options });
  const watch = async (key = 'a') => {
    const seen = record(cache.watch(key));
    await settle();
    return seen;
  };
  return { cache, page, loader, watch };
}

describe('while the page is hidden', () => {
  it('a first load is made, and timed reloads wait until it shows', async () => {
    const { page, loader, watch } = onPage();
    page.hide();
    const seen = await watch();
    await advance(HOUR);
    expect(seen.last).toMatchObject({ value: 'v1', stale: true, refreshing: false });
    page.show();
    await advance(51 * SECOND);
    expect(loader.times.map((time) => Math.round(time / SECOND))).toEqual([0, 3600, 3650]);
  });

  it('timed reloads go on with autoRefresh always', async () => {
    const { page, loader, watch } = onPage({ autoRefresh: 'always' });
    await watch();
    page.hide();
    await advance(120 * SECOND);
    expect(loader.times).toHaveLength(3);
  });

  it('an invalidated key reloads at once', async () => {
    const { cache, page, loader, watch } = onPage();
    await watch();
    page.hide();
    cache.invalidate('a');
    expect(loader.times).toHaveLength(2);
  });
});

describe('while the page is offline', () => {
  it('a first attempt is made, and retries wait, flagged paused', async () => {
    const { page, loader, watch } = onPage();
    page.disconnect();
    loader.failing = true;
    const seen = await watch();
    await advance(HOUR);
    expect(seen.last).toMatchObject({ status: 'loading', paused: true, failures: 1 });
    loader.failing = false;
    page.reconnect();
    expect(seen.last.paused).toBe(false);
    await settle();
    expect([seen.last.value, loader.times]).toEqual(['v2', [0, HOUR]]);
  });

  it('a load completes after a reconnect, a drop in mid-retry and another reconnect', async () => {
    const { load, calls } = deferredLoader();
    const { page, watch } = onPage({ load });
    const seen = await watch();
    for (const attempt of [0, 1]) {
      page.disconnect();
      await calls[attempt].reject(new Error('offline'));
      await advance(HOUR);
      expect([seen.last.paused, calls.length]).toEqual([true, attempt + 1]);
      page.reconnect();
      await settle();
    }
    await calls[2].resolve('value');
    expect(seen.last).toMatchObject({ value: 'value', paused: false, failures: 0 });
  });

  it('a retry that was already timed waits too, even through a focus', async () => {
    const { page, loader, watch } = onPage({ retryDelay: 500 });
    loader.failing = true;
    const seen = await watch();
    page.disconnect();
    await advance(HOUR);
    page.hide();
    page.show();
    await settle();
    expect([seen.last.paused, loader.times]).toEqual([true, [0]]);
  });

  it('a write ends the pause', async () => {
    const { cache, page, loader, watch } = onPage({ lifetime: Infinity });
    page.disconnect();
    loader.failing = true;
    const seen = await watch();
    await advance(HOUR);
    cache.set('a', 'written');
    page.reconnect();
    expect([seen.last.paused, loader.times]).toEqual([false, [0]]);
  });
});

describe.each([
  ['focus', (page) => (page.hide(), page.show())],
  ['reconnect', (page) => (page.disconnect(), page.reconnect())],
])('on %s', (_event, comeBack) => {
  it('only watched keys that are past half-life, stale or failed reload', async () => {
    const { load, calls } = deferredLoader();
    const { cache, page, watch } = onPage({ load, autoRefresh: false, retry: 0 });
    const lifetimes = { young: 1000, old: 150, stale: 50, unwatched: 50, quiet: 50 };
    for (const [key, lifetime] of Object.entries(lifetimes)) cache.set(key, key, { lifetime });
    for (const key of ['young', 'old', 'stale', 'failed', 'loading']) await watch(key);
    record(cache.watch('quiet', { load: false }));
    await calls[0].reject(new Error('down'));
    await advance(100);
    calls.length = 0;
    comeBack(page);
    expect(calls.map(({ key }) => key).sort()).toEqual(['failed', 'old', 'stale']);
  });

  it('a key that expired during sleep reloads once', async () => {
    const { page, loader, watch } = onPage();
    const seen = await watch();
    jumpClock(HOUR);
    comeBack(page);
    expect(seen.last).toMatchObject({ stale: true, refreshing: true });
    await advance(SECOND);
    expect(loader.times).toHaveLength(2);
  });

  it('a key that was loaded after sleep keeps its half-life reloads', async () => {
    const { page, watch } = onPage();
    const seen = await watch();
    jumpClock(HOUR);
    comeBack(page);
    await settle();
    seen.values.length = 0;
    await advance(200 * SECOND);
    expect(seen.values.map(({ stale }) => stale)).toEqual(Array(seen.values.length).fill(false));
    expect(seen.values.length).toBeGreaterThan(3);
  });

  it('all watched keys reload with refreshOnFocus, at most once in 5 s', async () => {
    const { page, loader, watch } = onPage({ refreshOnFocus: true });
    await watch();
    for (const wait of [6000, 4999, 2]) {
      await advance(wait);
      comeBack(page);
    }
    expect(loader.times).toEqual([0, 6000, 11_001]);
  });

  it('refreshOnFocus works from time zero', async () => {
    const { cache, page, loader, watch } = onPage({ refreshOnFocus: true });
    cache.set('a', 'written');
    await watch();
    comeBack(page);
    expect(loader.times).toEqual([0]);
  });
});

describe('the environment', () => {
  it('repeating that it is visible or online is no focus', async () => {
    const { page, loader, watch } = onPage({ refreshOnFocus: true });
    await watch();
    await advance(10 * SECOND);
    page.show();
    page.reconnect();
    expect(loader.times).toHaveLength(1);
  });

  it('counts as visible and online until it says otherwise', async () => {
    const environment = { visible$: new Subject(), online$: new Subject() };
    const { loader, watch } = onPage({ environment });
    await watch();
    await advance(60 * SECOND);
    expect(loader.times).toHaveLength(2);
  });

  it('is let go when nothing is watched, and read afresh later', async () => {
    const { page, loader, watch } = onPage();
    page.hide();
    (await watch()).stop();
    await settle();
    expect(page.environment.visible$.observed).toBe(false);
    page.show();
    await watch();
    await advance(60 * SECOND);
    expect(loader.times).toHaveLength(2);
  });

  it('can be replaced while keys are watched', async () => {
    const { cache, page, loader, watch } = onPage();
    await watch();
    const next = fakeEnvironment();
    next.hide();
    cache.configure({ environment: next.environment });
    await advance(HOUR);
    expect([page.environment.visible$.observed, loader.times]).toEqual([false, [0]]);
  });
});

describe('the default environment', () => {
  afterEach(() => void vi.unstubAllGlobals());

  it('follows the document’s visibility and the window’s connection', async () => {
    const window = new EventTarget();
    const document = Object.assign(new EventTarget(), { visibilityState: 'hidden', hidden: true });
    const navigator = { onLine: false };
    const addEventListener = window.addEventListener.bind(window);
    const removeEventListener = window.removeEventListener.bind(window);
    const globals = { window, document, navigator, addEventListener, removeEventListener };
    for (const [name, value] of Object.entries(globals)) vi.stubGlobal(name, value);

    const { loader, watch } = onPage({ environment: undefined });
    loader.failing = true;
    const seen = await watch();
    await advance(HOUR);
    expect(seen.last.paused).toBe(true);

    loader.failing = false;
    navigator.onLine = true;
    window.dispatchEvent(new Event('online'));
    await advance(HOUR);
    expect(seen.last).toMatchObject({ value: 'v2', stale: true });

    Object.assign(document, { visibilityState: 'visible', hidden: false });
    document.dispatchEvent(new Event('visibilitychange'));
    await settle();
    expect(seen.last).toMatchObject({ value: 'v3', stale: false });
    seen.stop();
  });
});
