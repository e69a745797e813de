import { createMutation, keyIn, rootScope } from 'halflife-cache';
import { useCached, useCachedMutation, useCachedSuspense } from 'halflife-cache/react';
import * as React from 'react';
import { describe, expect, it } from 'vitest';
import { deferred, MINUTE, SECOND } from '../support/cache';
import { change, pass, show, showHook, withReact } from '../support/react';
import { live, Reader, readingHooks, served, Widget } from '../support/react-widgets';

withReact();

const signOut = () => change(() => rootScope.clear({ reload: false }));

describe.each(readingHooks)('%s, after clear({ reload: false })', (name, useHook) => {
  const blank = name === 'useCachedSuspense' ? 'wait' : 'empty';

  async function signedOut(after = 100) {
    const { cache, server } = served({ lifetime: 10 * SECOND, refreshOnMount: true });
    const widget = (key = 0) => (
      <Widget key={key} useHook={useHook} cache={cache} options={{ refreshEvery: SECOND }} />
    );
    const page = await show([widget()]);
    await pass(after);
    await signOut();
    return { cache, server, page, widget };
  }

  it.each([
    ['a value', 100],
    ['a first load under way', 10],
  ])('of %s, shows nothing and sends no request', async (_, after) => {
    const { server, page, widget } = await signedOut(after);
    await page.update([widget()]);
    await live(3 * MINUTE, 10 * SECOND);
    await page.update([widget(), widget(1)]);
    await live(SECOND);
    expect([page.text(), server.times]).toEqual([blank + blank, [0]]);
  });

  it.each([
    ['a plain clear', () => rootScope.clear()],
    ['an invalidation', (cache) => cache.invalidate('a')],
    ['a refresh', (cache) => cache.refresh('a')],
  ])('loads again after %s', async (_, wake) => {
    for (const after of [100, 10]) {
      const { cache, page } = await signedOut(after);
      await live(5 * SECOND, SECOND);
      await change(() => wake(cache));
      await pass(20);
      expect(page.text()).toBe('v2');
      await page.unmount();
    }
  });

  it('loads for a new mount once the old one has left', async () => {
    const { page, widget } = await signedOut();
    await page.update(null);
    await page.update([widget()]);
    await pass(20);
    expect(page.text()).toBe('v2');
  });
});

it('clear, as a click handler, is a plain clear', async () => {
  const { cache } = served();
  cache.set('a', 'old');
  const page = await show([
    <Reader key="reader" cache={cache} />,
    <button key="button" onClick={rootScope.clear} />,
  ]);
  await change(() => document.querySelector('button').click());
  await pass(20);
  expect(page.text()).toBe('v1');
});

it('a sign-out takes away the value that keepPrevious shows', async () => {
  const { cache, server } = served();
  cache.set('a', 'secret');
  const hook = showHook((key) => ({ ...useCached(cache, key, { keepPrevious: true }) }), 'a');
  hook.rerender('b');
  await signOut();
  expect(hook.result.current).toMatchObject({ status: 'empty', value: undefined });
  expect(server.times).toHaveLength(1);
});

it('a render that was suspended, and has left, does not keep its key from loading', async () => {
  const { cache, server } = served();
  const widget = <Widget useHook={useCachedSuspense} cache={cache} />;
  const page = await show(widget);
  await signOut();
  await page.update(null);
  await live(2 * MINUTE, 10 * SECOND);
  expect(server.times).toHaveLength(1);
  await page.update(widget);
  await pass(20);
  expect(page.text()).toBe('v2');
});

it('a mutation from before a sign-out wakes no key, and one from after it does', async () => {
  const { cache, server } = served();
  const answer = deferred();
  const save = createMutation(() => answer.promise, { invalidates: [cache, keyIn(cache, 'a')] });
  await show(<Reader cache={cache} />);
  const { result } = showHook(() => useCachedMutation(save));
  await change(() => result.current.mutate());
  await signOut();
  await change(answer.resolve);
  expect([result.current.status, server.times.length]).toEqual(['success', 1]);
  await change(() => result.current.mutate());
  expect(server.times).toHaveLength(2);
});

// React 19.2 does not look at a store again on a reveal. Later releases do, and pass this unaided.
describe.skipIf(!React.Activity).each(readingHooks)('%s in a hidden Activity', (_, useHook) => {
  it.each([['visible'], ['hidden']])('loses a cleared value, from %s', async (mode) => {
    const { cache } = served({}, () => MINUTE);
    cache.set('a', 'secret');
    let renderAgain;
    const Child = () => {
      renderAgain = React.useReducer((count) => count + 1, 0)[1];
      return <p>{useHook(cache, 'a').value}</p>;
    };
    const child = (
      <React.Suspense>
        <Child />
      </React.Suspense>
    );
    const within = (mode) => <React.Activity mode={mode}>{child}</React.Activity>;
    const page = await show(within(mode));
    await change(renderAgain);
    await page.update(within('hidden'));
    await change(() => cache.clear());
    await page.update(within('visible'));
    expect(page.text()).toBe('');
  });
});
