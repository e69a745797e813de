import { describe, expect } from 'vitest';
import {
  catchUp,
  entriesOf,
  eventually,
  expectEntries,
  expectNotOnDisk,
  save,
  start,
  STORAGES,
  withSites,
} from './site.js';

const it = withSites();

const five = { a: 1, b: 2, c: 3, d: 4, e: 5 };

const expectError = (tab, pattern: RegExp) =>
  eventually(
    () => tab.evaluate('errors'),
    (found) => found.toContainEqual(expect.stringMatching(pattern)),
  );

/** Makes the browser fail every read or every write, until the page calls `mend()`. */
function breakStorage(what: 'reads' | 'writes') {
  const [inDatabase, inArea] = {
    reads: [['get', 'getAll'], 'getItem'],
    writes: [['put'], 'setItem'],
  }[what];
  const undo = [];
  const replace = (prototype, name, fail) => {
    const original = prototype[name];
    prototype[name] = function (...given) {
      return fail(this, () => original.apply(this, given));
    };
    undo.push(() => (prototype[name] = original));
  };
  for (const name of inDatabase) {
    replace(IDBObjectStore.prototype, name, (store, call) => {
      const request = call();
      store.transaction.abort();
      return request;
    });
  }
  replace(Storage.prototype, inArea, () => {
    throw new DOMException('The disk failed', 'UnknownError');
  });
  window.mend = () => undo.forEach((step) => step());
}

/** Gives a field one digit too many, in the stored record of the value `'absurd'`. */
async function addDigit(field: string) {
  const spoil = (record) =>
    typeof record === 'string'
      ? record.replace(new RegExp(`("${field}":\\d+)`), '$10')
      : { ...record, [field]: record[field] * 10 };
  const records = [...(await adapter.read('halflife:'))]
    .filter(([, record]) => JSON.stringify(record).includes('absurd'))
    .map(([id, record]) => [id, spoil(record)]);
  await adapter.write(records, []);
  return records.length;
}

describe.concurrent.each(STORAGES)('on %s', (storage) => {
  it('a batch that fails is saved at the next flush', async ({ site }) => {
    const tab = await site.openWith({ storage }, { a: 'old', b: 'sound' });
    await tab.evaluate(breakStorage, 'writes');
    expect(await save(tab, { a: 'new', c: 'new' })).toBe(false);
    await expectError(tab, /^storage /);

    expect(await tab.evaluate('mend(); saving.flush()')).toBe(true);
    await tab.crash();
    expect(await site.nextVisit({ storage })).toEqual({ a: 'new', b: 'sound', c: 'new' });
  });

  it('reads that fail at start-up delete nothing, and saving goes on', async ({ site }) => {
    const tab = await site.openWith({ storage }, five);
    await tab.reload();
    await tab.evaluate(breakStorage, 'reads');
    await start(tab, { storage });
    await expectError(tab, /^storage /);
    await tab.evaluate('mend()');

    expect(await save(tab, { f: 6 })).toBe(true);
    expect(await site.nextVisit({ storage })).toEqual({ ...five, f: 6 });
  });

  it('a batch that is over the quota leaves the other records, and saves what fits', async ({
    site,
  }) => {
    const limiter = await site.open();
    await limiter.setQuota(2e6);
    const hundred = Object.fromEntries(Array.from({ length: 100 }, (_, n) => [`old ${n}`, n]));
    const tab = await site.openWith({ storage, shared: false }, hundred);
    const isSaved = await tab.evaluate(() => {
      // Random, as the browser compresses what it stores.
      const noise = () =>
        btoa(String.fromCharCode(...crypto.getRandomValues(new Uint8Array(6000))));
      for (let n = 0; n < 1000; n++) cache.set(`new ${n}`, noise());
      return saving.flush();
    });
    expect(isSaved).toBe(false);
    await expectError(tab, /^storage QuotaExceededError/);
    await tab.close();

    await start(limiter, { storage, shared: false });
    const keys = await limiter.evaluate('cache.keys()');
    expect(keys).toEqual(expect.arrayContaining(Object.keys(hundred)));
    // The quota has room for over 200 of the batch.
    expect(keys.length).toBeGreaterThan(100 + 100);
  });

  it.for(['updatedAt', 'stamp'])(
    'a record whose %s has a digit too many is dropped, and sharing goes on',
    async (field, { site }) => {
      const first = await site.openWith({ storage }, { a: 'absurd', b: 'sound' });
      expect(await first.evaluate(addDigit, field)).toBe(1);
      await first.reload();
      await start(first, { storage });
      await expectError(first, /^storage /);
      const second = await site.open({ storage });
      await expectEntries([first, second], { b: 'sound' });
      await save(first, { a: 'from the first' });
      await save(second, { c: 'from the second' });

      await expectEntries([first, second], {
        a: 'from the first',
        b: 'sound',
        c: 'from the second',
      });
    },
  );

  it('a record whose key is a huge sparse array is dropped', async ({ site }) => {
    const tab = await site.openWith({ storage }, five);
    await tab.evaluate(() => {
      const now = Date.now();
      const times = {
        stamp: now * 1000,
        updatedAt: now,
        expiresAt: null,
        lifetime: 0,
        stale: false,
      };
      const record = { format: 1, version: 1, key: '[[-7,3000000]]', ...times, value: [1] };
      return adapter.write([['halflife:"notes":1:[]', JSON.stringify(record)]], []);
    });
    await tab.reload();
    await start(tab, { storage });

    await expectError(tab, /^storage /);
    expect(await tab.evaluate('cache.count')).toBe(5);
    await catchUp(tab);
    await expectNotOnDisk(tab, '[[-7,3000000]]');
  });
});

describe.concurrent('a storage that works again', () => {
  it('IndexedDB is opened again after its connection closed with no event', async ({ site }) => {
    const options = { storage: 'indexedDb' };
    const tab = await site.open();
    await tab.evaluate(() => {
      const { transaction } = IDBDatabase.prototype;
      const connections = new Set();
      IDBDatabase.prototype.transaction = function (...given) {
        connections.add(this);
        return transaction.apply(this, given);
      };
      window.closeConnections = () => connections.forEach((connection) => connection.close());
    });
    await start(tab, options);
    await save(tab, { a: 'data of ann' });
    await tab.evaluate('closeConnections()');
    expect(await save(tab, { b: 'data of ann' })).toBe(true);
    expect(await entriesOf(await site.open({ ...options, shared: false }))).toEqual({
      a: 'data of ann',
      b: 'data of ann',
    });

    await tab.evaluate('closeConnections(); signOutAsReleased()');
    await expectNotOnDisk(tab, 'data of ann');
    expect(await site.nextVisit(options)).toEqual({});
  });

  it('localStorage that was full takes the refused writes once it has room', async ({ site }) => {
    const options = { storage: 'localStorage' };
    const tab = await site.openWith(options, { a: 'sound' });
    await tab.evaluate(fillLocalStorage);
    expect(await save(tab, { b: 'refused at first' })).toBe(false);
    await expectError(tab, /^storage QuotaExceededError/);

    expect(await tab.evaluate('delete localStorage.ballast; saving.flush()')).toBe(true);
    expect(await site.nextVisit(options)).toEqual({ a: 'sound', b: 'refused at first' });
  });

  it('signing out works though localStorage is full', async ({ site }) => {
    const options = { storage: 'indexedDb' };
    const [first, second] = await Promise.all([
      site.openWith(options, { a: 'data of ann' }),
      site.open(options),
    ]);
    await expectEntries([second], { a: 'data of ann' });
    await first.evaluate(fillLocalStorage);
    await first.evaluate('signOut()');
    await expectEntries([first, second], {});
    await save(second, { b: 'data of bob' });

    await expectEntries([first, second], { b: 'data of bob' });
    expect(await site.nextVisit(options)).toEqual({ b: 'data of bob' });
  });
});

function fillLocalStorage() {
  let ballast = '';
  for (let size = 2 ** 22; size >= 1; size /= 2) {
    try {
      ballast = localStorage.ballast = ballast + 'x'.repeat(size);
    } catch {
      // Half as much may still fit.
    }
  }
}

it.concurrent(
  'a message from a tab whose clock has a digit too many is dropped, and sharing goes on',
  async ({ site }) => {
    const [first, second, wrong] = await Promise.all([0, 1, 2].map(() => site.open({})));
    await wrong.evaluate(() => {
      const { postMessage } = BroadcastChannel.prototype;
      const spoil = (part) => {
        if (part?.updatedAt) part.updatedAt *= 10;
        if (typeof part === 'object') Object.values(part ?? {}).forEach(spoil);
        return part;
      };
      BroadcastChannel.prototype.postMessage = function (message) {
        postMessage.call(this, spoil(structuredClone(message)));
      };
      cache.set('a', 'absurd');
    });
    await expectError(first, /^share /);
    await wrong.close();
    await save(first, { b: 1 });
    await save(second, { c: 2 });

    await expectEntries([first, second], { b: 1, c: 2 });
  },
);
