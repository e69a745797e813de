import { createRequire } from 'node:module';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, onTestFinished, test } from 'vitest';
import { host } from '../support/host';

const app = host('workers', { packages: ['miniflare@4.20260426.0'] });

/** Starts workerd on one of the app's files. Its requests all go to the example API. */
async function start(entry: string, compatibilityDate: string, banner = '') {
  const { Miniflare, Response } = createRequire(join(app.folder, entry))('miniflare');
  Object.assign(app.api, { requests: [], gate: undefined });
  const worker = new Miniflare({
    script: await app.bundle(entry, {
      conditions: ['workerd', 'worker', 'browser'],
      external: ['cloudflare:workers'],
      banner: { js: banner },
    }),
    modules: true,
    compatibilityDate,
    cf: false,
    telemetry: { enabled: false },
    async outboundService({ url }: Request) {
      return Response.json(await (await fetch(app.api.origin + new URL(url).pathname)).json());
    },
  });
  onTestFinished(() => worker.dispose());
  return async (path: string) => {
    const signal = AbortSignal.timeout(30_000);
    const response = await worker.dispatchFetch(`http://localhost/${path}`, { signal });
    if (!response.ok) throw new Error(await response.text());
    return response.json();
  };
}

/** Holds back the API's answers during `work`. */
async function withoutAnswers(work: () => Promise<unknown>) {
  let open!: (value?: unknown) => void;
  app.api.gate = new Promise((resolve) => (open = resolve));
  await work();
  open();
}

// Workers have `WeakRef` only from 2025-05-05.
describe.each(['2024-11-01', '2026-04-01'])('with the compatibility date %s', (date) => {
  test('a value set at the top level is there, with its lifetime', async () => {
    const ask = await start('main.js', date);
    const { left, ...values } = await ask('settings');
    expect(values).toEqual({ peeked: 'dark', read: 'dark' });
    expect(left).toBeGreaterThan(500_000);
    expect(left).toBeLessThanOrEqual(600_000);
  });

  test('no caller hangs on a half-life load that died with its request', async () => {
    const ask = await start('main.js', date);
    await ask('user/1');
    await sleep(1100);
    await withoutAnswers(() => Promise.race([ask('user/1'), sleep(1000)]));
    await sleep(1000);
    expect((await ask('user/1')).name).toMatch(/^user 1 v[23]$/);
  });

  test('a dead load holds up no caller, watcher, write or clear', async () => {
    const ask = await start('main.js', date);
    await withoutAnswers(async () => {
      for (const id of [1, 2, 3, 4, 5]) await ask(`abandon/${id}`);
    });
    const loaded = await Promise.all(['lasting/1', 'watch/2', 'refresh/3'].map(ask));
    expect(loaded).toMatchObject([{ id: 1 }, { id: 2 }, { id: 3 }]);
    expect(await ask('set/4')).toBe(true);
    expect(await ask('clear')).toBe(4);

    await withoutAnswers(() => ask('abandon/6'));
    expect(await ask('settled')).toBe(null);
  });
});

test('requests share a slow load that is alive', async () => {
  const ask = await start('main.js', '2026-04-01');
  app.api.gate = sleep(3000);
  const names = await Promise.all([1, 1, 1].map(async (id) => (await ask(`lasting/${id}`)).name));
  expect(names).toEqual(Array(3).fill('user 1 v1'));
  expect(app.api.requests).toEqual([1]);
});

test("the recipe's half-life load outlives its response", async () => {
  const clock = `{
    const { now } = Date;
    let ahead = 0;
    Date.now = () => now() + ahead;
    globalThis.skipAhead = () => (ahead += 40_000);
  }`;
  app.write(
    'skipping.js',
    `import worker from './worker';
    export default { fetch: ({ url }) => (url.endsWith('later') && skipAhead(), worker.fetch()) };`,
  );
  const ask = await start('skipping.js', '2026-04-01', clock);
  expect((await ask('')).name).toBe('user 7 v1');
  await withoutAnswers(async () => expect((await ask('later')).name).toBe('user 7 v1'));
  await expect.poll(async () => (await ask('')).name, { timeout: 15_000 }).toBe('user 7 v2');
  expect(app.api.requests).toEqual([7, 7]);
});
