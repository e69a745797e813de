import { rootScope } from 'halflife-cache';
import { Hydrate, useCached, useCachedMany, useCachedSuspense } from 'halflife-cache/react';
import { startTransition, Suspense, useState } from 'react';
import { describe, expect, it, vi } from 'vitest';
import { fakeEnvironment, MINUTE, record, SECOND, testCache } from '../support/cache';
import {
  change,
  expectRenderErrors,
  hydrateHtml,
  pass,
  serverHtml,
  show,
  showHook,
  stateOf,
  withReact,
} from '../support/react';
import { live, plainHooks, Reader, readingHooks, served, Widget } from '../support/react-widgets';

withReact();

describe.each(readingHooks)('refreshEvery in %s', (_, useHook) => {
  const polling = (cache, refreshEvery) => (
    <Widget useHook={useHook} cache={cache} options={{ refreshEvery }} />
  );

  it('reloads that long after each load ends, until unmount', async () => {
    const { cache, server } = served({ autoRefresh: false });
    const page = await show(polling(cache, SECOND));
    await live(2500);
    expect(page.text()).toBe('v3');
    await page.unmount();
    await pass(MINUTE);
    expect(server.times).toEqual([0, 1020, 2040]);
  });

  it('keeps its pace with an inline function, however often it renders', async () => {
    const { cache, server } = served();
    const inline = () => polling(cache, (value) => value !== 'v3' && SECOND);
    const page = await show(inline());
    for (let render = 0; render < 25; render++) {
      await pass(200);
      await page.update(inline());
    }
    expect([server.times, cache.stats().hits < 4]).toEqual([[0, 1020, 2040], true]);
  });

  it('takes a new figure at once', async () => {
    const { cache, server } = served();
    const page = await show(polling(cache, false));
    await live(500);
    await page.update(polling(cache, MINUTE));
    await page.update(polling(cache, () => SECOND));
    await live(SECOND);
    await page.update(polling(cache, undefined));
    await pass(2 * MINUTE);
    expect(server.times).toEqual([0, 1020]);
  });
});

describe('refreshEvery', () => {
  it('gives its function the value before select', async () => {
    const { cache } = served();
    const refreshEvery = vi.fn(() => false);
    await show(<Reader cache={cache} options={{ refreshEvery, select: (text) => text.length }} />);
    await pass(20);
    expect(refreshEvery).toHaveBeenLastCalledWith('v1');
  });

  it('goes by the shortest of the mounted components', async () => {
    const { cache, server } = served({}, () => 0);
    const [slow, fast] = [3000, 1000].map((refreshEvery) => (
      <Reader key={refreshEvery} cache={cache} options={{ refreshEvery }} />
    ));
    const page = await show([slow, fast]);
    await pass(2500);
    await page.update([slow]);
    await pass(3000);
    expect(server.times.map((time) => Math.round(time / SECOND))).toEqual([0, 1, 2, 5]);
  });

  it('reports a later figure that is bad, and does not poll by it', async () => {
    const { cache, server } = served();
    const events = record(cache.events$);
    const page = await show(<Reader cache={cache} options={{ refreshEvery: MINUTE }} />);
    await page.update(<Reader cache={cache} options={{ refreshEvery: -1 }} />);
    await live(SECOND);
    const { error } = events.values.find(({ type }) => type === 'error');
    expect([error.message, server.times]).toEqual([expect.stringMatching(/refreshEvery/), [0]]);
  });

  it('pauses in a hidden page', async () => {
    const { environment, hide, show: reveal } = fakeEnvironment();
    const { cache, server } = served({ environment });
    await show(<Reader cache={cache} options={{ refreshEvery: SECOND }} />);
    await change(hide);
    await pass(MINUTE);
    await change(reveal);
    expect(server.times).toEqual([0, MINUTE]);
  });

  it('takes no figure from a render that never commits', async () => {
    const { cache, server } = served();
    const never = new Promise(() => {});
    let hurry;
    const Poller = () => {
      const [refreshEvery, setFigure] = useState<number | false>(false);
      hurry = () => startTransition(() => setFigure(100));
      useCached(cache, 'a', { refreshEvery });
      if (refreshEvery) throw never;
    };
    await show(
      <Suspense>
        <Poller />
      </Suspense>,
    );
    await change(hurry);
    await live(SECOND);
    expect(server.times).toEqual([0]);
  });

  it('follows a change of key, and each key of a list', async () => {
    const load = vi.fn(async (key) => key);
    const cache = testCache({ load });
    const options = { refreshEvery: SECOND };
    const one = showHook((key) => useCached(cache, key, options), 'a');
    const list = showHook((keys) => useCachedMany(cache, keys, options), ['c', 'd']);
    one.rerender('b');
    list.rerender(['d', 'e']);
    await pass(0);
    load.mockClear();
    await pass(SECOND);
    expect(load.mock.calls.map(([key]) => key).sort()).toEqual(['b', 'd', 'e']);
  });
});

describe.each(readingHooks)('refreshOnMount in %s', (_, useHook) => {
  const reloading = () => served({ name: 'users', refreshOnMount: true });

  it('loads a missing key once, and reloads it once at each later mount', async () => {
    const { cache, server } = reloading();
    const widget = <Widget useHook={useHook} cache={cache} />;
    const page = await show(widget);
    await live(200);
    expect([page.text(), server.times.length]).toEqual(['v1', 1]);
    await page.update(null);
    await page.update(widget);
    expect(page.text()).toBe('v1');
    await live(200);
    expect([page.text(), server.times.length]).toEqual(['v2', 2]);
  });

  it("does not count StrictMode's second mount, though the loader answers at once", async () => {
    const load = vi.fn(() => 'new');
    const cache = testCache({ load, refreshOnMount: true });
    cache.set('a', 'old');
    const page = await show(<Widget useHook={useHook} cache={cache} />);
    expect([page.text(), load.mock.calls.length]).toEqual(['new', 1]);
  });

  it('does not reload for a second watcher', async () => {
    const { cache, server } = reloading();
    const widget = (key) => <Widget key={key} useHook={useHook} cache={cache} />;
    const page = await show([widget(1)]);
    await live(200);
    await page.update([widget(1), widget(2)]);
    expect(server.times).toHaveLength(1);
  });

  it('does not reload what it hydrates with, until a later mount', async () => {
    const { cache, server } = reloading();
    const state = stateOf(cache, { a: 'served' });
    let setShown;
    const Page = () => {
      const [isShown, set] = useState(true);
      setShown = set;
      return isShown && <Reader useHook={useHook} cache={cache} />;
    };
    const app = (
      <Hydrate state={state}>
        <Page />
      </Hydrate>
    );
    const page = await hydrateHtml(serverHtml(app), app);
    await live(200);
    expect([page.text(), server.times]).toEqual(['served', []]);
    for (const isShown of [false, true]) await change(() => setShown(isShown));
    expect(server.times).toHaveLength(1);
  });

  it('nor what a navigation has just brought', async () => {
    const { cache, server } = reloading();
    cache.set('b', 'old');
    const page = await show(
      <Hydrate state={stateOf(cache, { a: `served to ${_}` })}>
        <Reader useHook={useHook} cache={cache} />
        <Reader useHook={useHook} cache={cache} id="b" />
      </Hydrate>,
    );
    await live(200);
    expect([page.text(), server.times.length]).toEqual([`served to ${_}v1`, 1]);
  });
});

describe.each(plainHooks)('throwOnError in %s', (_, useHook) => {
  async function failing(throwOnError) {
    expectRenderErrors();
    const { cache, server } = served({ lifetime: 10 * SECOND });
    server.error = new Error('down');
    const resetRef = { current: () => {} };
    const page = await show(
      <Widget {...{ useHook, cache, resetRef }} options={{ throwOnError }} />,
    );
    await pass(20);
    return { cache, server, page, resetRef };
  }

  it.each([
    [true, 'caught: down'],
    [(error) => error.message === 'down', 'caught: down'],
    [() => false, 'error'],
    [false, 'error'],
  ])('decides whether an error goes to the boundary (%#)', async (throwOnError, text) => {
    expect((await failing(throwOnError)).page.text()).toBe(text);
  });

  it('makes no request after it has thrown, until the boundary is reset', async () => {
    const { server, page, resetRef } = await failing(true);
    await pass(MINUTE);
    server.error = undefined;
    await change(() => (rootScope.resetErrors(), resetRef.current()));
    await pass(20);
    expect(page.text()).toBe('v2');
  });

  it('does not throw for a failed reload of a value', async () => {
    const { cache, server } = served();
    const page = await show(<Widget {...{ useHook, cache }} options={{ throwOnError: true }} />);
    await pass(20);
    server.error = new Error('down');
    await change(() => cache.invalidate('a'));
    await pass(20);
    expect([page.text(), cache.entry('a').error]).toEqual(['v1', server.error]);
  });
});

it('throwOnError throws in a component that reads no field', async () => {
  expectRenderErrors();
  const { cache, server } = served();
  server.error = new Error('down');
  const useUnread = (...given) => (useCached(...given), { status: 'unread' });
  const page = await show(
    <Widget useHook={useUnread} cache={cache} options={{ throwOnError: true }} />,
  );
  await pass(20);
  expect(page.text()).toBe('caught: down');
});

it.each([useCached, useCachedSuspense])('a void key may be left out (%#)', async (useHook) => {
  const { cache } = served();
  const page = await show(<Widget useHook={() => useHook(cache)} cache={cache} />);
  await pass(20);
  expect([page.text(), cache.get(undefined)]).toEqual(['v1', 'v1']);
});

describe.each(readingHooks)('%s names a bad option', (_, useHook) => {
  it.each([
    [{ refreshEvery: '5s' }, /refreshEvery must be .*"5s"/],
    [{ refreshEvery: -1 }, /refreshEvery must be .*-1/],
    [{ throwOnError: 'yes' }, /throwOnError/],
  ])('such as %j', async (options, message) => {
    expectRenderErrors();
    const page = await show(<Widget useHook={useHook} cache={served().cache} options={options} />);
    expect(page.text()).toMatch(message);
  });
});
