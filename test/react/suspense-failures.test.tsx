import { rootScope } from 'halflife-cache';
import { CacheScope, useCached, useCachedSuspense } from 'halflife-cache/react';
import { lazy, Suspense } from 'react';
import { beforeEach, describe, expect, it } from 'vitest';
import { deferred, MINUTE, SECOND } from '../support/cache';
import {
  Boundary,
  change,
  expectRenderErrors,
  pass,
  show,
  testScope,
  withReact,
} from '../support/react';
import { live, Reader, served, Widget } from '../support/react-widgets';

withReact();
beforeEach(expectRenderErrors);

const Page = (props) => <Widget useHook={useCachedSuspense} {...props} />;

function failing(options?, latency?) {
  const { cache, server } = served(options, latency);
  server.error = new Error('down');
  return { cache, server };
}

describe('a page that failed', () => {
  async function failed(options?) {
    const { cache, server } = failing(options, (key) => (key === 'slow' ? 3000 : 20));
    const page = await show(<Page cache={cache} />);
    await pass(20);
    expect(page.text()).toBe('caught: down');
    server.error = undefined;
    return { cache, server, page };
  }

  it.each([1001, 10 * SECOND, MINUTE])('loads again for a return after %i ms', async (absence) => {
    const { cache, page } = await failed();
    await page.update(null);
    await pass(absence);
    await page.update(<Page cache={cache} />);
    await pass(20);
    expect(page.text()).toBe('v2');
  });

  it('does so though another widget suspends first', async () => {
    const { cache, page } = await failed();
    await page.update(null);
    await pass(10 * SECOND);
    await page.update(['slow', 'a'].map((id) => <Page key={id} id={id} cache={cache} />));
    await pass(20);
    expect(page.text()).toBe('waitv3');
  });

  it('does so though an invalidation came as it failed', async () => {
    const { cache, server } = failing({}, () => 2000);
    const page = await show(<Page cache={cache} />);
    await pass(2000);
    await change(() => cache.invalidate('a'));
    await page.update(null);
    await pass(10 * SECOND);
    await page.update(<Page cache={cache} />);
    expect([page.text(), server.times.at(-1)]).toEqual(['wait', 12 * SECOND]);
  });

  it('shows the same error for a mount within a second', async () => {
    const { cache, server, page } = await failed();
    await page.update(null);
    await pass(900);
    await page.update(<Page cache={cache} />);
    expect([page.text(), server.times]).toEqual(['caught: down', [0]]);
  });

  it('makes no timed attempt, and none for an invalidation', async () => {
    const { cache, server } = await failed({ lifetime: 500 });
    await pass(5 * SECOND);
    await change(() => (cache.invalidateAll({ tags: ['user'] }), cache.invalidate('a')));
    await pass(10 * MINUTE);
    expect(server.times).toEqual([0]);
  });

  it('is no watcher to an invalidation by tags, or a clear, that comes at once', async () => {
    const { cache, server } = await failed();
    await change(() => cache.invalidateAll({ tags: ['user'] }));
    await change(() => cache.clear());
    expect(server.times).toEqual([0]);
  });

  it("is not held back by another scope's suspended render", async () => {
    const { cache, page } = await failed();
    const other = (
      <CacheScope key="other" scope={testScope()}>
        <Page id="slow" cache={cache} />
      </CacheScope>
    );
    await page.update([other]);
    await pass(2 * SECOND);
    await page.update([other, <Page key="back" cache={cache} />]);
    await pass(20);
    expect(page.text()).toBe('waitv3');
  });
});

describe('two widgets under one Suspense, each in its own error boundary', () => {
  const Widgets = ({ cache, ids }) => (
    <Suspense fallback="wait">
      {ids.map((id) => (
        <Boundary key={id}>
          <Reader useHook={useCachedSuspense} cache={cache} id={id} />
        </Boundary>
      ))}
    </Suspense>
  );

  it.each([[[1200, 3000]], [[3000, 1200]], [[2000, 3500]]])(
    'settle on errors that take %j ms, even while their parent keeps rendering',
    async (ids) => {
      const { cache, server } = failing({}, (ms) => ms);
      const page = await show(<Widgets cache={cache} ids={ids} />);
      for (let render = 0; render < 40; render++) {
        await pass(250);
        await page.update(<Widgets cache={cache} ids={ids} />);
      }
      expect([page.text(), server.times.length]).toEqual(['caught: down'.repeat(2), 2]);
    },
  );

  it('settle when one waits far longer than a hold lasts', async () => {
    const { cache, server } = failing({}, (ms) => ms);
    const page = await show(<Widgets cache={cache} ids={[35_000, 80_000]} />);
    await live(3 * MINUTE, 500);
    expect([page.text(), server.times.length]).toEqual(['caught: down'.repeat(2), 2]);
  });

  it('settle when nothing else renders', async () => {
    const { cache, server } = failing({}, (ms) => ms);
    const page = await show(<Widgets cache={cache} ids={[1200, 3000]} />);
    await live(10 * SECOND, 200);
    expect([page.text(), server.times.length]).toEqual(['caught: down'.repeat(2), 2]);
  });
});

it('50 tests that each fail and end in a clear never meet the brake', async () => {
  const { cache, server } = failing();
  for (let test = 1; test <= 50; test++) {
    const page = await show(<Page cache={cache} />);
    await pass(20);
    expect([page.text(), server.times.length]).toEqual(['caught: down', test]);
    await page.unmount();
    rootScope.clear();
  }
});

describe('a subscriber that answers each failure of a suspended render', () => {
  it.each([
    ['with a clear causes a trickle', {}, 10],
    ['with a sign-out causes no more requests', { reload: false }, 1],
  ])('%s', async (_, options, most) => {
    const { cache, server } = failing();
    cache.events$.subscribe(({ type }) => type === 'error' && rootScope.clear(options));
    await show(<Page cache={cache} />);
    await live(10 * SECOND, 25);
    expect(server.times.length).toBeLessThanOrEqual(most);
  });
});

it('a plain hook that mounts with the error makes no second request', async () => {
  const { cache, server } = failing();
  const Parent = () => (
    <>
      {useCached(cache, 'a').status}{' '}
      <Boundary>
        <Reader useHook={useCachedSuspense} cache={cache} />
      </Boundary>
    </>
  );
  const page = await show(
    <Suspense>
      <Parent />
    </Suspense>,
  );
  await live(2 * SECOND);
  expect([page.text(), server.times]).toEqual(['error caught: down', [0]]);
});

describe('abandoned renders', () => {
  async function abandoned(options) {
    const { cache, server } = served(options, () => 200);
    const page = await show(null);
    for (let id = 0; id < 10; id++) await page.update(<Page cache={cache} id={id} />);
    await page.update(null);
    await live(300);
    expect(server.times).toHaveLength(10);
    return { cache, server, page };
  }

  it.each([10 * SECOND, 300])('cause no reload with a lifetime of %i ms', async (lifetime) => {
    const { server } = await abandoned({ lifetime });
    await pass(5 * MINUTE);
    expect(server.times).toHaveLength(10);
  });

  it.each(['clear', 'invalidateAll'])('cause none after a later %s', async (call) => {
    const { server } = await abandoned({});
    await pass(2 * SECOND);
    await change(() => rootScope[call]());
    expect(server.times).toHaveLength(10);
  });
});

it('a render that React abandoned before its key failed leaves a later mount to try again', async () => {
  const { cache, server } = failing();
  const page = await show(<Page cache={cache} />);
  await page.update(null);
  await pass(10 * SECOND);
  server.error = undefined;
  await page.update(<Page cache={cache} />);
  await pass(20);
  expect(page.text()).toBe('v2');
});

it.each([{ refreshOnMount: true }, { enabled: false }])(
  'a commit that something else delays makes no second request (%j)',
  async (options) => {
    const { cache, server } = served(options);
    const code = deferred();
    const Lazy = lazy(() => code.promise);
    const page = await show(
      <Suspense>
        <Reader useHook={useCachedSuspense} cache={cache} />
        <Lazy />
      </Suspense>,
    );
    await live(5 * SECOND, 500);
    await change(() => code.resolve({ default: () => '!' }));
    expect([page.text(), server.times]).toEqual(['v1!', [0]]);
  },
);
