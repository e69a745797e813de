import { rootScope } from 'halflife-cache';
import { skip, useCached, useCachedSuspense, useCacheEvents } from 'halflife-cache/react';
import { Suspense, useState } from 'react';
import { describe, expect, it } from 'vitest';
import { countingLoader, deferredLoader, MINUTE, SECOND, testCache } from '../support/cache';
import {
  Boundary,
  change,
  expectRenderErrors,
  label,
  pass,
  show,
  withReact,
} from '../support/react';

withReact();

const Values = ({ cache, ids, options }) => (
  // eslint-disable-next-line react-hooks/rules-of-hooks -- the list never changes its length
  <p>{ids.map((id) => useCachedSuspense(cache, id, options).value)}</p>
);

const Page = ({ ids = ['a'], resetRef, ...props }) => (
  <Boundary resetRef={resetRef}>
    <Suspense fallback="wait">
      <Values ids={ids} {...props} />
    </Suspense>
  </Boundary>
);

async function suspended(options = {}, ids?: string[]) {
  const { load, calls } = deferredLoader();
  const cache = testCache({ load, ...options });
  return { cache, calls, page: await show(<Page cache={cache} ids={ids} />) };
}

/** Whether anything still keeps the key from eviction. */
function isPinned(cache, key) {
  cache.set(key, 'probe');
  cache.shrink({ entries: 0 });
  return cache.has(key);
}

describe('useCachedSuspense', () => {
  it('suspends for one load, and then follows the key', async () => {
    const { cache, calls, page } = await suspended();
    expect(page.text()).toBe('wait');
    await change(() => calls[0].resolve('A'));
    expect([page.text(), calls.length]).toEqual(['A', 1]);
    await change(() => cache.set('a', 'B'));
    expect(page.text()).toBe('B');
  });

  it('does not suspend for a stale value, and selects from it', async () => {
    const { load, calls } = deferredLoader();
    const cache = testCache({ load });
    cache.set('a', 'old');
    cache.invalidate('a');
    const page = await show(<Page cache={cache} options={{ select: (text) => text + '!' }} />);
    expect(page.text()).toBe('old!');
    await change(() => calls[0].resolve('new'));
    expect(page.text()).toBe('new!');
  });

  it('takes a value that is written while it waits', async () => {
    const { cache, page } = await suspended();
    await change(() => cache.set('a', 'written'));
    expect(page.text()).toBe('written');
  });

  it('suspends again after a clear, or for a new key', async () => {
    const { cache, calls, page } = await suspended();
    await change(() => calls[0].resolve('A'));
    await change(() => cache.clear());
    expect(page.text()).toBe('wait');
    await change(() => calls[1].resolve('again'));
    expect(page.text()).toBe('again');
    await page.update(<Page cache={cache} ids={['b']} />);
    await change(() => calls[2].resolve('B'));
    expect([page.text(), isPinned(cache, 'a')]).toEqual(['B', false]);
  });

  it('retries, throws to the boundary, and loads again after resetErrors', async () => {
    expectRenderErrors();
    const loader = countingLoader();
    loader.failing = true;
    const resetRef = { current: () => {} };
    const cache = testCache({ load: loader.load, retry: 2, retryDelay: 100 });
    const page = await show(<Page cache={cache} resetRef={resetRef} />);
    await pass(199);
    expect(page.text()).toBe('wait');
    await pass(1);
    expect([page.text(), loader.times]).toEqual(['caught: server down', [0, 100, 200]]);
    loader.failing = false;
    await change(() => (rootScope.resetErrors(), resetRef.current()));
    expect(page.text()).toBe('v4');
  });

  it('keeps its value when a reload fails', async () => {
    const { cache, calls, page } = await suspended({ retry: 0 });
    await change(() => calls[0].resolve('A'));
    await change(() => cache.invalidate('a'));
    await change(() => calls[1].reject(new Error('down')));
    expect(page.text()).toBe('A');
  });

  it('updates no mounted component in the middle of its render', async () => {
    const { load, calls } = deferredLoader();
    const cache = testCache({ load, delegate: { shouldKeep: () => false }, allowStale: false });
    cache.set('b', 'old', { lifetime: 1 });
    const Mounted = () => {
      const [event, setEvent] = useState('');
      useCacheEvents(cache, ({ type }) => setEvent(type));
      return `${event} ${label(useCached(cache, 'a', { load: false }))} `;
    };
    const page = await show([<Mounted key="m" />]);
    await pass(5);
    await page.update([
      <Mounted key="m" />,
      ...['a', 'b'].map((id) => <Page key={id} cache={cache} ids={[id]} />),
    ]);
    expect([page.text(), calls.length]).toEqual(['expire loading waitwait', 2]);
  });

  it.each([
    [{ ids: ['a'] }, /Cache "plain": no value or loader for key "a"/],
    [{ ids: [skip] }, /cannot skip/],
    [{ options: { placeholder: 1 } }, /unknown option "placeholder"/],
  ])('throws a clear error for what it cannot wait for (%#)', async (props, message) => {
    expectRenderErrors();
    const page = await show(<Page cache={testCache({ name: 'plain' })} {...props} />);
    expect(page.text()).toMatch(message);
  });

  it('throws when its cache is disposed while it waits', async () => {
    expectRenderErrors();
    const { cache, page } = await suspended();
    await change(() => cache.dispose());
    expect(page.text()).toMatch(/caught: .*disposed/);
  });
});

describe('a suspended render holds its keys', () => {
  it.each([
    ['a limit of one entry', { maxEntries: 1 }],
    ['a disabled cache', { enabled: false }],
    ['values that are too large', { maxEntryBytes: 1 }],
    ['values that arrive expired', { expiry: { onCreate: () => 0 }, allowStale: false }],
  ])('so that it loads each once under %s', async (_, options) => {
    const { calls, page } = await suspended(options, ['a', 'b', 'c']);
    for (const at of [0, 1, 2]) await change(() => calls[at].resolve(calls[at].key));
    await pass(MINUTE);
    expect([page.text(), calls.length]).toEqual(['abc', 3]);
  });

  it('so that it commits though the first value expires while the second loads', async () => {
    const { calls, page } = await suspended({ lifetime: 10, staleFor: 0 }, ['a', 'b']);
    await change(() => calls[0].resolve('A'));
    await pass(SECOND);
    await change(() => calls[1].resolve('B'));
    expect(page.text()).toBe('AB');
  });

  it('so that it gets past a value that may not be shown stale', async () => {
    const { load, calls } = deferredLoader();
    const cache = testCache({ load, lifetime: 10, allowStale: false, autoRefresh: false });
    const seen = new Set();
    const Both = () => {
      const first = useCachedSuspense(cache, 'a');
      seen.add(`${first.value} ${first.stale} ${useCachedSuspense(cache, 'b').value}`);
      return <p>done</p>;
    };
    const page = await show(
      <Suspense fallback="wait">
        <Both />
      </Suspense>,
    );
    await change(() => calls[0].resolve('A'));
    await pass(SECOND);
    await change(() => calls[1].resolve('B'));
    expect([...seen]).toEqual(['A true B']);
    expect(page.text()).toBe('wait');
    await change(() => calls[2].resolve('A2'));
    expect(page.text()).toBe('done');
  });

  it('but not a value that was cleared', async () => {
    const { cache, calls, page } = await suspended({ lifetime: 10 }, ['a', 'b']);
    await change(() => calls[0].resolve('secret'));
    await change(() => cache.clear());
    await pass(SECOND);
    await change(() => cache.set('b', 'B'));
    expect(page.text()).toBe('wait');
  });

  it('only until it commits', async () => {
    const { cache, calls, page } = await suspended();
    await change(() => calls[0].resolve('A'));
    await page.unmount();
    expect(isPinned(cache, 'a')).toBe(false);
  });

  it('for 30 s after they settle, if it is abandoned', async () => {
    const { cache, calls, page } = await suspended();
    await page.unmount();
    await pass(10 * SECOND);
    await change(() => calls[0].resolve('A'));
    await pass(30 * SECOND - 1);
    expect(isPinned(cache, 'a')).toBe(true);
    await pass(1);
    expect(isPinned(cache, 'a')).toBe(false);
  });

  it('and stops endless retries once it is abandoned, but not before', async () => {
    const loader = countingLoader();
    loader.failing = true;
    const cache = testCache({ load: loader.load, retry: () => true, retryDelay: 7 * SECOND });
    const page = await show(<Page cache={cache} />);
    for (let step = 0; step < 12; step++) await pass(10 * SECOND);
    expect(loader.times.at(-1)).toBe(119 * SECOND);
    await page.unmount();
    await pass(10 * MINUTE);
    expect(loader.times.at(-1)).toBeLessThanOrEqual(3 * MINUTE);
  });
});
