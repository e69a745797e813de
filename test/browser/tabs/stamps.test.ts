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

/** Writes 1 and tells its peers. After an `alert` it saves that, and stops before it hears more. */
async function writeThenLeaveLate() {
  cache.set('n', 1);
  await nextTask();
  alert();
  saving.flush();
  for (let turn = 0; turn < 100; turn++) await null;
  alert();
}

const increment = () => sharing.update('n', (n = 0) => n + 1);

describe.concurrent.each(STORAGES)('on %s', (storage) => {
  // First, as they mostly wait.
  it('an update settles in 10 s though the tab with its lock shows an alert', async ({ site }) => {
    const [first, holder] = await Promise.all([
      site.openWith({ storage }, { n: 5 }),
      site.open({ storage }),
    ]);
    await expectEntries([holder], { n: 5 });
    await holder.pause(() => {
      let hasPaused = false;
      const pauseOnce = (n) => (hasPaused || ((hasPaused = true), alert()), n + 100);
      window.outcome = sharing.update('n', pauseOnce).then(
        () => 100,
        () => 0,
      );
    });
    const added = await first.evaluate(() =>
      Promise.race([
        sharing
          .update('n', (n) => n + 1)
          .then(
            () => 1,
            () => 0,
          ),
        new Promise((resolve) => setTimeout(resolve, 10_000, 'still pending')),
      ]),
    );
    expect(added).toBeOneOf([0, 1]);
    await holder.resume();

    // Either may be refused, but what one of them confirmed is not lost to the other.
    const n = 5 + added + (await holder.evaluate('outcome'));
    await catchUp(holder, first);
    await expectEntries([first, holder], { n });
    expect(await site.nextVisit({ storage })).toEqual({ n });
  });

  it('an update goes through while one tab is paused and another frozen', async ({ site }) => {
    const [first, paused, frozen] = await Promise.all([0, 1, 2].map(() => site.open({ storage })));
    await paused.evaluate(increment);
    await frozen.evaluate(increment);
    await paused.pause();
    await frozen.freeze();
    expect(await first.evaluate(increment)).toBe(3);
    await Promise.all([paused.resume(), frozen.thaw()]);

    await expectEntries([first, paused, frozen], { n: 3 });
  });

  it('an update builds on what only storage holds, and is saved when it resolves', async ({
    site,
  }) => {
    const first = await site.openWith({ storage }, { n: 1 });
    await (await site.openWith({ storage, shared: false }, { n: 10 })).close();
    // localStorage reaches other processes a moment later.
    await eventually(
      () => first.evaluate('diskText()'),
      (found) => found.toMatch(/\[10\]|:10\b/),
    );
    expect(await first.evaluate(increment)).toBe(11);
    await first.crash();

    expect(await site.nextVisit({ storage })).toEqual({ n: 11 });
  });

  it('a tab that saves its older copy as it leaves does not undo a count', async ({
    siteOnDisk: site,
  }) => {
    const [first, leaving] = await Promise.all([site.open({ storage }), site.open({ storage })]);
    await leaving.pause(writeThenLeaveLate);
    await expectEntries([first], { n: 1 });
    expect(await first.evaluate(() => (cache.update('n', (n) => n + 1), saving.flush()))).toBe(
      true,
    );
    await first.close();
    await leaving.resumeUntilNextAlert();
    await site.profile.restart();

    expect(await entriesOf(await site.open({ storage }))).toEqual({ n: 2 });
  });

  it.for([
    ['a delete', `cache.delete('n')`],
    ['a bulk delete', `cache.deleteAll({ where: (_key, n) => n === 1 })`],
    ['a clear', `cache.clear()`],
    ['an invalidation', `cache.invalidate('n')`],
  ])('nor does it undo %s', async ([, change], { site }) => {
    const [first, leaving] = await Promise.all([site.open({ storage }), site.open({ storage })]);
    await leaving.pause(writeThenLeaveLate);
    await expectEntries([first], { n: 1 });
    expect(await first.evaluate(`${change}; saving.flush()`)).toBe(true);
    await first.close();
    await leaving.resumeUntilNextAlert();

    expect(await site.nextVisit({ storage })).toEqual({});
  });

  it('a tab that is paused as it saves holds no other tab’s saving back', async ({ site }) => {
    const [first, paused] = await Promise.all([site.open({ storage }), site.open({ storage })]);
    await paused.pause(async () => {
      for (let index = 0; index < 200; index++) cache.set('a', index);
      saving.flush();
      const { port1, port2 } = new MessageChannel();
      await new Promise((resolve) => ((port1.onmessage = resolve), port2.postMessage(0)));
      alert();
    });

    expect(await save(first, { b: 1 })).toBe(true);
    await paused.resume();
    await expectEntries([first, paused], { a: 199, b: 1 });
  });

  it('writes in the app’s own handlers are saved as the page reloads or closes', async ({
    site,
  }) => {
    const writeOnLeaving = (way) => {
      const write = ({ type }) => cache.set(`${way} ${type}`, true);
      document.addEventListener('visibilitychange', write);
      addEventListener('pagehide', write);
    };
    const tab = await site.open({ storage });
    await tab.evaluate(writeOnLeaving, 'reload');
    await tab.reload();
    await start(tab, { storage });
    await tab.evaluate(writeOnLeaving, 'close');

    expect(await site.nextVisit({ storage })).toEqual({
      'reload visibilitychange': true,
      'reload pagehide': true,
      'close visibilitychange': true,
      'close pagehide': true,
    });
  });

  it('version 2 keeps its record when an open tab of version 1 writes that key', async ({
    site,
  }) => {
    const older = await site.open({ storage, version: 1 });
    const newer = await site.openWith({ storage, version: 2 }, { a: 'of version 2' });
    expect(await save(older, { a: 'of version 1' })).toBe(true);
    await catchUp(older, newer);

    expect(await site.nextVisit({ storage, version: 2 })).toEqual({ a: 'of version 2' });
    await catchUp(await site.open({ storage, version: 2 }));
    expect(await site.nextVisit({ storage, version: 2 })).toEqual({ a: 'of version 2' });
  });

  it('a rollback finds the original of a migrated record, and the next deploy the whole', async ({
    site,
  }) => {
    const migrating = { storage, version: 2, migrates: true };
    await (await site.openWith({ storage }, { a: 'start' })).close();
    const deployed = await site.open(migrating);
    await catchUp(deployed);
    expect(await entriesOf(deployed)).toEqual({ a: 'migrated start' });
    await deployed.close();
    const rolledBack = await site.open({ storage });
    await rolledBack.evaluate(
      () => (cache.update('a', (text = '') => `${text}, more`), saving.flush()),
    );

    expect(await site.nextVisit(migrating)).toEqual({ a: 'migrated start, more' });
  });

  it('a migrated record that is deleted does not return from its original', async ({ site }) => {
    const migrating = { storage, version: 2, migrates: true };
    await (await site.openWith({ storage }, { a: 'start', b: 'start' })).close();
    await (await site.open(migrating)).evaluate(() => (cache.delete('a'), saving.flush()));

    expect(await site.nextVisit(migrating)).toEqual({ b: 'migrated start' });
    expect(await site.nextVisit({ storage })).toEqual({ b: 'start' });
  });
});

describe.concurrent('a page that leaves while IndexedDB keeps its last write waiting', () => {
  const options = { storage: 'indexedDb', shared: false };

  /** Gives a tab that was open all along, once the other has changed three keys and closed. */
  async function leaveBehindALock(site) {
    const leaving = await site.openWith(options, { a: 'old', b: 'old', c: 'old' });
    const staying = await site.open(options);
    await staying.evaluate(async () => {
      const request = indexedDB.open('halflife');
      await new Promise((resolve) => (request.onsuccess = resolve));
      const store = request.result.transaction('records', 'readwrite').objectStore('records');
      const hold = () => window.isDone || (store.count().onsuccess = hold);
      await new Promise((resolve) => (store.count().onsuccess = () => resolve(void hold())));
    });
    await leaving.evaluate(() =>
      addEventListener('pagehide', () => {
        cache.set('a', 'last words');
        cache.set('b', 'last words');
        cache.delete('c');
      }),
    );
    await leaving.close();
    await eventually(
      () => staying.evaluate('JSON.stringify(localStorage)'),
      (found) => found.toContain('last words'),
    );
    await staying.evaluate('isDone = true');
    return staying;
  }

  it('has it saved by the next, where it beats only what is older', async ({ site }) => {
    await save(await leaveBehindALock(site), { b: 'newer' });

    expect(await site.nextVisit(options)).toEqual({ a: 'last words', b: 'newer' });
    expect(await (await site.open()).evaluate('localStorage.length')).toBe(0);
  });

  it('leaves nothing that outlives a sign-out', async ({ site }) => {
    const staying = await leaveBehindALock(site);
    await staying.evaluate('signOut()');

    await expectNotOnDisk(staying, 'last words');
    expect(await site.nextVisit(options)).toEqual({});
  });
});
