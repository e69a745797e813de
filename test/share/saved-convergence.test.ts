import fc from 'fast-check';
import { persist } from 'halflife-cache/persist';
import { describe, expect, it } from 'vitest';
import { stampedStorage } from '../persist/areas.js';
import { memoryStorage, openPage } from '../persist/support.js';
import { advance, MINUTE, withFakeClock } from '../support/cache.js';
import { fakeOrigin, slowServer, valuesOf } from './origin.js';

withFakeClock();

const KEYS = [
  ['x', 1],
  ['x', 2],
  ['y', 1],
];

const ACTIONS = {
  set: ({ cache }, key, n) => cache.set(key, n),
  update: ({ cache }, key, n) => cache.update(key, () => n),
  atomic: ({ update }, key, n) => update(key, () => n).catch(() => {}),
  delete: ({ cache }, key) => cache.delete(key),
  invalidate: ({ cache }, key) => cache.invalidate(key),
  refresh: ({ cache }, key) => cache.refresh(key),
  deletePrefix: ({ cache }, key) => cache.deleteAll({ prefix: key.slice(0, 1) }),
  deleteTag: ({ cache }, _key, n) => cache.deleteAll({ tags: [`${n % 2}`] }),
  deleteWhere: ({ cache }) => cache.deleteAll((_key, value) => value % 3 === 0),
  invalidateTag: ({ cache }, _key, n) => cache.invalidateAll({ tags: [`${n % 2}`] }),
  invalidateAll: ({ cache }) => cache.invalidateAll(),
  clear: ({ cache }) => cache.clear(),
  flush: ({ prepared }) => prepared.flush(),
};

const steps = fc.array(
  fc.record({
    action: fc.constantFrom('set', 'set', 'open', 'close', ...Object.keys(ACTIONS)),
    tab: fc.nat(4),
    key: fc.constantFrom(...KEYS),
    wait: fc.constantFrom(0, 0, 1, 10, 120),
  }),
  { maxLength: 25, size: 'max' },
);
const delays = fc.array(fc.constantFrom(0, 1, 20, 150), { minLength: 1, maxLength: 11 });

describe('however changes and saves cross', () => {
  it.each([
    ['stamps its ids', stampedStorage],
    ['has three methods', memoryStorage],
  ])(
    'a storage that %s ends as the tabs do',
    async (_, storageOf) => {
      const property = fc.asyncProperty(
        steps,
        delays,
        fc.boolean(),
        async (script, times, loads) => {
          let sent = 0;
          const items = new Map();
          const origin = fakeOrigin({ delay: () => times[sent++ % times.length] });
          const { load } = slowServer((count) => 1000 + count);
          const options = {
            lifetime: 0,
            tags: (n) => [`${n % 2}`],
            load: loads ? load : undefined,
          };
          const saved = (cache) => persist(cache, { storage: storageOf(items) });
          const tabs = await origin.openMany(2, options, {}, saved);
          const all = [...tabs];
          try {
            for (const [n, { action, tab, key, wait }] of script.entries()) {
              if (action === 'open')
                all.push((tabs[tabs.length] = await origin.start(options, {}, saved)));
              else if (action !== 'close') ACTIONS[action](tabs[tab % tabs.length], key, n);
              // With three methods, only a tab that lives on can mend what it saved late.
              else if (tabs.length > 1 && storageOf === stampedStorage)
                tabs.splice(tab % tabs.length, 1)[0].scope.dispose();
              if (wait) await advance(wait);
            }
            await advance(MINUTE);
            const next = await openPage(storageOf(items), options);
            all.push(next);
            for (const key of KEYS) {
              const values = valuesOf([...tabs, next], key);
              expect(values).toEqual(values.map(() => values[0]));
            }
            expect(all.flatMap(({ errors }) => errors)).toEqual([]);
          } finally {
            for (const { scope } of all) scope.dispose();
          }
        },
      );
      await fc.assert(property, { seed: 12, numRuns: Number(process.env.FUZZ_RUNS ?? 40) });
    },
    600_000,
  );
});
