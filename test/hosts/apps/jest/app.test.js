require('fake-indexeddb/auto');
const { createCache, createScope, rootScope } = require('halflife-cache');
const { indexedDb, persist, webStorage } = require('halflife-cache/persist');
const { useCached } = require('halflife-cache/react');
const { dehydrate, hydrate } = require('halflife-cache/ssr');
const { act, createElement } = require('react');

const inPage = typeof document !== 'undefined';

afterEach(() => jest.useRealTimers());

test('every entry point can be required', () => {
  const { name, exports } = require('halflife-cache/package.json');
  for (const path of Object.keys(exports)) {
    expect(Object.keys(require(name + path.slice(1)))).not.toEqual([]);
  }
});

test("a watched key reloads at its half-life, on Jest's clock", async () => {
  jest.useFakeTimers();
  let loads = 0;
  const cache = createCache({ load: async () => ++loads, lifetime: 60_000 });
  const values = [];
  cache.watchValue(['user', new URLSearchParams('a=1')]).subscribe((value) => values.push(value));
  await jest.advanceTimersByTimeAsync(31_000);
  expect(values).toEqual([1, 2]);
  expect(rootScope.caches()).toContain(cache);
  cache.dispose();
});

test('a state goes through devalue', () => {
  const cache = createCache({ name: 'dates' });
  const [server, browser] = [createScope(), createScope()];
  server.of(cache).set('a', new Map([[1n, new Date(5)]]));
  hydrate(browser, dehydrate(server));
  expect(browser.of(cache).get('a')).toEqual(new Map([[1n, new Date(5)]]));
});

test('a cache is saved and restored', async () => {
  // jsdom has no `structuredClone`, which fake-indexeddb needs.
  const storage = inPage ? webStorage(localStorage) : indexedDb();
  const first = createCache({ name: 'notes' });
  const saving = persist(first, { storage });
  first.set('a', { text: 'Milk' });
  expect(await saving.flush()).toBe(true);
  first.dispose();

  const second = createCache({ name: 'notes' });
  await persist(second, { storage }).ready;
  expect(second.get('a')).toEqual({ text: 'Milk' });
  second.dispose();
});

(inPage ? test : test.skip)('a component shows what it loads', async () => {
  globalThis.IS_REACT_ACT_ENVIRONMENT = true;
  const users = createCache({ load: async (id) => `user ${id}` });
  const root = require('react-dom/client').createRoot(document.body);
  const Name = () => useCached(users, 7).value;
  await act(async () => root.render(createElement(Name)));
  expect(document.body.textContent).toBe('user 7');
  await act(async () => root.unmount());
});
