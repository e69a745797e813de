import { hydrate, dehydrate } from 'halflife-cache/ssr';
import { NEVER, startWith } from 'rxjs';
import { describe, expect, it } from 'vitest';
import {
  advance,
  deferredLoader,
  HOUR,
  jumpClock,
  MINUTE,
  record,
  testCache,
  track,
  withFakeClock,
} from '../support/cache';
import { stateOf, testScope } from '../support/react';

withFakeClock();

/** One cache as a server and a browser each have it. */
function twoSides(options = {}) {
  const cache = testCache({ name: 'users', lifetime: MINUTE, ...options });
  const [server, browser] = [testScope(), testScope()];
  return { cache, server, browser, there: server.of(cache), here: browser.of(cache) };
}

/** Runs `task` on a clock that is `lead` ahead. */
function ahead<T>(lead: number, task: () => T) {
  jumpClock(lead);
  const result = task();
  jumpClock(-lead);
  return result;
}

describe('a state', () => {
  it('carries rich keys and values, deadlines and tags', async () => {
    const { server, browser, there, here } = twoSides();
    const key = ['user', { id: 1n, since: new Date(5), by: { toJSON: () => 'name' } }];
    const value = { at: new Date(7), roles: new Set(['a']), scores: new Map([[1n, NaN]]) };
    there.set(key, value, { tags: ['people'] });
    there.set(undefined, null, { lifetime: 0 });
    await advance(10);
    hydrate(browser, dehydrate(server));
    expect(here.entry(key)).toEqual(there.entry(key));
    expect(here.entry(undefined)).toMatchObject({ value: null, expiresAt: Infinity });
    expect(here.values({ tags: ['people'] })).toEqual([value]);
  });

  it('holds only the fresh, confirmed entries of named caches of that scope', () => {
    const { cache, server, there } = twoSides({ load: deferredLoader().load });
    there.set('a', 'fresh-value');
    there.set('b', 'secret-stale');
    there.invalidate('b');
    server.of(testCache()).set('a', 'secret-unnamed');
    cache.set('a', 'secret-root');
    const before = there.stats();
    const state = dehydrate(server);
    expect(state).toContain('fresh-value');
    expect(state).not.toContain('secret');
    expect(there.stats()).toEqual(before);
  });

  it('stays text inside a script element', () => {
    const text = '</script><script>alert(1)</script><!--\u2028';
    const { cache, browser, here } = twoSides({ name: text, tags: () => [text] });
    const state = stateOf(cache, { [text]: { [text]: text } });
    const page = document.createElement('div');
    page.innerHTML = `<script type="application/json">${state}</script>`;
    expect(state).not.toMatch(/[<\u2028]/);
    hydrate(browser, page.firstChild.textContent);
    expect(here.get(text)).toEqual({ [text]: text });
  });

  it('gives the value of an open live source a whole lifetime', async () => {
    const { server, browser, there, here } = twoSides({
      load: () => NEVER.pipe(startWith('live')),
    });
    record(there.watch('a'));
    await advance(HOUR);
    hydrate(browser, dehydrate(server));
    expect(here.entry('a')).toMatchObject({ value: 'live', expiresAt: HOUR + MINUTE });
  });

  it('cannot hold a function, and the error says where it is', () => {
    const { cache } = twoSides();
    expect(() => stateOf(cache, { a: 1, b: { save() {} } })).toThrow(
      /"users": cannot dehydrate value\.save of key "b"/,
    );
  });

  it.each([
    ['cut short', (state) => state.slice(0, -5), /whole string from dehydrate/],
    ['empty', () => '', /whole string/],
    ['missing', () => undefined, /not undefined/],
    ['parsed already', (state) => JSON.parse(state), /whole string/],
    ['other JSON', () => '[{"users":1},2]', /whole string/],
    ['given a bad last key', (state) => state.replace('[\\"b\\"]', '[b'), /whole string/],
    ['given a bad deadline', (state) => state.replace('60000', '"soon"'), /whole string/],
    ['of a newer format', (state) => state.replace('},1,', '},2,'), /format 2/],
  ])('that is %s is refused, and changes nothing', (_, damage, message) => {
    const { cache, browser, here } = twoSides();
    expect(() => hydrate(browser, damage(stateOf(cache, { a: 'A', b: 'B' })))).toThrow(message);
    expect(here.count).toBe(0);
  });
});

describe('hydrate', () => {
  it('replaces an older value, and keeps one written after the state was made', async () => {
    const { cache, browser, here } = twoSides();
    here.set('older', 'local');
    await advance(1);
    const state = stateOf(cache, { older: 'server', same: 'server', newer: 'server' });
    here.set('same', 'local');
    await advance(1);
    here.set('newer', 'local');
    hydrate(browser, state);
    expect(['older', 'same', 'newer'].map((key) => here.get(key))).toEqual([
      'server',
      'local',
      'local',
    ]);
  });

  it('keeps a write that is newer than the entry, though the state was made later still', async () => {
    const { server, browser, there, here } = twoSides();
    there.set('a', 'server');
    await advance(1);
    here.set('a', 'local');
    await advance(1);
    hydrate(browser, dehydrate(server));
    expect(here.get('a')).toBe('local');
  });

  it('does not undo an invalidation made after the state', async () => {
    const { cache, browser, here } = twoSides({ load: deferredLoader().load });
    here.set('a', 'local');
    await advance(1);
    const state = stateOf(cache, { a: 'server' });
    await advance(1);
    here.invalidate('a');
    hydrate(browser, state);
    expect(here.get('a')).toBeUndefined();
  });

  it('applies one state only once', () => {
    const { cache, browser, here } = twoSides();
    const state = stateOf(cache, { a: 'A' });
    hydrate(browser, state);
    expect(here.take('a')).toBe('A');
    hydrate(browser, state);
    expect(here.count).toBe(0);
  });

  it('orders two states by when they were made, not by when they arrive', async () => {
    const { cache, browser, here } = twoSides();
    const first = stateOf(cache, { a: 1 });
    await advance(1);
    hydrate(browser, stateOf(cache, { a: 2 }));
    hydrate(browser, first);
    expect(here.get('a')).toBe(2);
  });

  it('answers callers who wait for a load', async () => {
    const { cache, browser, here } = twoSides({ load: deferredLoader().load });
    const asked = track(here.getOrLoad('a'));
    hydrate(browser, stateOf(cache, { a: 'A' }));
    await advance(0);
    expect(asked.value).toBe('A');
  });

  it('holds an entry that expired on the way as stale, if the cache allows that', async () => {
    for (const allowStale of [true, false]) {
      const { cache, browser, here } = twoSides({ load: deferredLoader().load, allowStale });
      const state = stateOf(cache, { a: 'A' });
      await advance(MINUTE);
      hydrate(browser, state);
      expect([here.get('a'), here.entry('a').stale]).toEqual([undefined, allowStale]);
    }
  });

  it("keeps the cache's limits, and reports an entry that it refuses", () => {
    const { cache, browser, here } = twoSides();
    here.configure({ maxEntries: 2, maxBytes: 100, sizeOf: (value) => value });
    const events = record(here.events$);
    hydrate(browser, stateOf(cache, { a: 1, b: 2, c: -1, d: 4 }));
    expect(here.keys().sort()).toEqual(['b', 'd']);
    expect(events.values.filter(({ type }) => type === 'error')).toMatchObject([{ key: 'c' }]);
  });
});

describe('a cache that is created later', () => {
  it('gets its entries, with the deadlines that they had', async () => {
    const { cache } = twoSides();
    const browser = testScope();
    hydrate(browser, stateOf(cache, { a: 'A' }));
    await advance(1000);
    expect(browser.of(cache).entry('a')).toMatchObject({ value: 'A', expiresAt: MINUTE });
  });

  it('gets nothing after a clear', () => {
    const { cache } = twoSides();
    const browser = testScope();
    hydrate(browser, stateOf(cache, { a: 'A' }));
    browser.clear();
    expect(browser.of(cache).count).toBe(0);
  });

  it('gets the latest hundred states, so that those for a cache that never comes are bounded', () => {
    const { cache } = twoSides();
    const browser = testScope();
    for (let index = 0; index < 150; index++) hydrate(browser, stateOf(cache, { [index]: index }));
    expect([browser.of(cache).count, browser.of(cache).get('149')]).toEqual([100, 149]);
  });
});

it.each([
  ['browser', 0],
  ['here', 0],
  ['browser', HOUR],
  ['here', HOUR],
])(
  'a state from before a clear (of %s, server ahead by %i) is dropped; a later one is not',
  async (what, lead) => {
    const sides = twoSides();
    const make = (values) => ahead(lead, () => stateOf(sides.cache, values));
    const early = make({ a: 'old user' });
    await advance(1);
    sides[what].clear();
    hydrate(sides.browser, early);
    await advance(MINUTE);
    hydrate(sides.browser, make({ b: 'new user' }));
    expect([sides.here.values(), sides.here.stats().expirations]).toEqual([['new user'], 0]);
  },
);

describe("with the browser's clock an hour behind", () => {
  it('an entry lives no longer than it had left, and local writes still win', async () => {
    const { server, browser, there, here } = twoSides();
    here.set('mine', 'local');
    ahead(HOUR, () => ['a', 'mine'].forEach((key) => there.set(key, 'server')));
    hydrate(
      browser,
      ahead(HOUR + 20_000, () => dehydrate(server)),
    );
    expect(here.entry('a')).toMatchObject({
      value: 'server',
      expiresAt: 40_000,
      updatedAt: -20_000,
    });
    expect(here.get('mine')).toBe('local');
  });

  it('a later state still replaces an earlier one', async () => {
    const { cache, browser, here } = twoSides();
    for (const a of [1, 2]) {
      hydrate(
        browser,
        ahead(HOUR, () => stateOf(cache, { a })),
      );
      await advance(1000);
    }
    expect(here.get('a')).toBe(2);
  });
});
