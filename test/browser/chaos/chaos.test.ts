import { beforeAll, describe, expect, it } from 'vitest';
import { bundleFixture, serveScripts } from '../../support/browser-app.js';
import { launchTabs } from '../../support/tabs.js';
import { Orders } from './orders.js';
import { Run } from './run.js';

// `npm run test:chaos` is the long mode. CHAOS_SEED and CHAOS_OPERATIONS change either.
const isLong = process.env.npm_lifecycle_event === 'test:chaos';
const seed = Number(process.env.CHAOS_SEED ?? 1);
const operations = Number(process.env.CHAOS_OPERATIONS ?? (isLong ? 20_000 : 200));
if (![seed, operations].every(Number.isSafeInteger)) {
  throw new TypeError('CHAOS_SEED and CHAOS_OPERATIONS must be whole numbers');
}

let script: string;
beforeAll(async () => void ({ script } = await bundleFixture(new URL('page.ts', import.meta.url))));

async function play(plan, onTestFinished) {
  const orders = new Orders();
  // A browser of its own, whose storage is on disk.
  const [profile, server] = await Promise.all([
    launchTabs(),
    serveScripts(() => script, orders.serve),
  ]);
  onTestFinished(async () => void (await Promise.all([profile.close(), server.close()])));
  const run = new Run({ profile, url: `${server.url}/app.html`, orders, seed, ...plan });
  await run.play();
  const result = {
    operations: run.operations,
    steps: run.tally,
    confirmed: run.history.confirmed,
    orders: orders.counts,
  };
  if (isLong) console.log(plan.storage, JSON.stringify(result));
  return result;
}

describe.concurrent.each(['indexedDb', 'localStorage'])(
  'four tabs on %s',
  { timeout: isLong ? 0 : 300_000 },
  (storage) => {
    it('lose nothing confirmed, agree, and keep nothing through a sign-out', async ({
      onTestFinished,
    }) => {
      const calls = { write: 40, delete: 12, count: 25, order: 15 };
      const mix = { ...calls, reload: 3, close: 1.5, freeze: 3, pause: 4, hang: isLong ? 0.05 : 0 };
      const signOutEvery = isLong ? 4 : 2;
      const { steps, confirmed, orders } = await play(
        { storage, mix, operations, signOutEvery },
        onTestFinished,
      );

      expect(orders.confirmed).toBeGreaterThan(operations / 20);
      expect(steps.signOut).toBeGreaterThan(0);
      expect(confirmed.changes).toBeGreaterThan(operations / 10);
      expect(confirmed.counts).toBeGreaterThan(operations / 10);
    });

    it.runIf(isLong)(
      'that only count, while they reload and close, lose no increment',
      async ({ onTestFinished }) => {
        const mix = { count: 16, reload: 1, close: 1 };
        const plan = {
          storage,
          mix,
          operations: operations / 5,
          signOutEvery: Infinity,
        };
        const { confirmed } = await play(plan, onTestFinished);

        expect(confirmed.counts).toBeGreaterThan(plan.operations / 4);
      },
    );
  },
);
