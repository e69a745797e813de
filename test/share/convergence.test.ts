import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { links } from '../../src/wire/link.js';
import { advance, jumpClock, MINUTE, SECOND, withFakeClock } from '../support/cache.js';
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
  delete: ({ cache }, key) => cache.delete(key),
  invalidate: ({ cache }, key) => cache.invalidate(key),
  load: ({ cache }, key) => cache.prefetch(key),
  refresh: ({ cache }, key) => cache.refresh(key),
  watch: ({ show }, key) => show(key),
  deletePrefix: ({ cache }, key) => cache.deleteAll({ prefix: key.slice(0, 1) }),
  deleteTag: ({ cache }, _key, n) => cache.deleteAll({ tags: [`${n % 2}`] }),
  deleteWhere: ({ cache }) => cache.deleteAll((_key, value) => value % 3 === 0),
  invalidateTag: ({ cache }, _key, n) => cache.invalidateAll({ tags: [`${n % 2}`] }),
  invalidateAll: ({ cache }) => cache.invalidateAll(),
  clear: ({ cache }) => cache.clear(),
  atomic: ({ update }, key, n) => update(key, () => n).catch(() => {}),
};

const steps = fc.array(
  fc.record({
    action: fc.constantFrom('set', 'set', 'open', ...Object.keys(ACTIONS)),
    tab: fc.nat(4),
    key: fc.constantFrom(...KEYS),
    wait: fc.constantFrom(0, 0, 1, 10, 60),
  }),
  { maxLength: 30, size: 'max' },
);
const delays = fc.array(fc.constantFrom(0, 1, 20, 150), { minLength: 1, maxLength: 11 });

describe('however changes cross', () => {
  it.each([true, false])(
    'with locks %s, all peers end the same and fall quiet',
    async (locks) => {
      const property = fc.asyncProperty(
        steps,
        delays,
        fc.boolean(),
        async (script, times, loads) => {
          let sent = 0;
          const origin = fakeOrigin({ locks, delay: () => times[sent++ % times.length] });
          const { load } = slowServer((count) => 1000 + count);
          const options = {
            lifetime: 0,
            tags: (n) => [`${n % 2}`],
            load: loads ? load : undefined,
          };
          const tabs = await origin.openMany(3, options);
          try {
            for (const [n, { action, tab, key, wait }] of script.entries()) {
              if (action === 'open') tabs.push(await origin.start(options));
              else ACTIONS[action](tabs[tab % tabs.length], key, n);
              if (wait) await advance(wait);
            }
            await advance(MINUTE);
            const count = origin.messages.length;
            await advance(MINUTE);
            expect(origin.messages).toHaveLength(count);
            for (const key of KEYS) {
              const values = valuesOf(tabs, key);
              expect(values).toEqual(values.map(() => values[0]));
              expect(tabs.filter(({ cache }) => cache.entry(key).refreshing)).toEqual([]);
            }
            expect(tabs.flatMap(({ errors }) => errors)).toEqual([]);
          } finally {
            for (const { scope } of tabs) scope.dispose();
          }
        },
      );
      await fc.assert(property, { seed: 13, numRuns: 100 });
    },
    120_000,
  );
});

describe('a clear', () => {
  it('voids what a peer writes before it has heard of it, and nothing after', async () => {
    const tabs = await fakeOrigin({ delay: () => 100 }).openMany(3);
    tabs[0].cache.clear();
    tabs[0].cache.set('new', 1);
    await advance(50);
    tabs[1].cache.set('private', 1);
    await advance(SECOND);
    expect(tabs.map(({ cache }) => cache.keys())).toEqual([['new'], ['new'], ['new']]);
  });

  it('from before a tab opened does not void that tab’s first writes', async () => {
    const origin = fakeOrigin();
    const a = await origin.open();
    a.cache.clear();
    await advance(SECOND);
    const b = await origin.start();
    b.cache.set('a', 1);
    await advance(SECOND);
    expect(valuesOf([a, b], 'a')).toEqual([1, 1]);
    expect(b.cache.stats().clears).toBe(0);
  });
});

describe('a write made after the clock is set back', () => {
  it('still wins', async () => {
    await advance(MINUTE);
    const tabs = await fakeOrigin().openMany(2);
    tabs[0].cache.set('a', 1);
    await advance(SECOND);
    jumpClock(-MINUTE);
    tabs[1].cache.set('a', 2);
    await advance(SECOND);
    expect(valuesOf(tabs, 'a')).toEqual([2, 2]);
  });
});

describe('what is remembered of removals', () => {
  const floods = {
    deletes: (cache, n) => cache.delete(n),
    'bulk deletes': (cache, n) => cache.deleteAll({ prefix: [n] }),
  };

  it.each(Object.keys(floods))('is bounded for %s, yet crossing writes end right', async (kind) => {
    const tabs = await fakeOrigin({ delay: () => 100 }).openMany(2);
    tabs[1].cache.set(['deleted'], 1);
    tabs[1].cache.set(['kept'], 1);
    await advance(10);
    if (kind === 'deletes') tabs[0].cache.delete(['deleted']);
    else tabs[0].cache.deleteAll({ prefix: ['deleted'] });
    for (let n = 0; n < 3000; n++) floods[kind](tabs[0].cache, n);
    await advance(SECOND);
    for (const { cache } of tabs) {
      const { facts, rules } = links.get(cache);
      expect(facts.size + rules.size).toBeLessThanOrEqual(1001);
      expect(cache.keys()).toEqual([['kept']]);
    }
  });
});
