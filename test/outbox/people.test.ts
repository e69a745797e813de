import { clearStorage, signOut } from 'halflife-cache/persist';
import { describe, expect, it, vi } from 'vitest';
import { pass, readyPage, withQuietClock } from './support.js';

withQuietClock();

describe('while nobody is signed in', () => {
  it('nothing is shown or sent, and calls reject', async () => {
    const first = await readyPage({ online: false });
    first.add('a');
    await first.outbox.flush();
    const page = await first.reload({ owner: null, online: true });
    await page.outbox.ready;
    await expect(page.add('b')).rejects.toThrow(/nobody is signed in/);
    await pass(60_000);
    expect([page.items, page.screens, page.server.requests]).toEqual([[], [''], []]);
    page.owner$.next('ann');
    await page.outbox.ready;
    expect(page.statuses()).toEqual(['a waiting']);
  });

  it('as it is when owner$ gives something other than a string', async () => {
    const logged = vi.spyOn(console, 'error').mockImplementation(() => {});
    const page = await readyPage();
    page.owner$.next({ id: 7 });
    expect(logged.mock.calls[0]![0].message).toMatch(/owner\$ must emit a string/);
    await expect(page.add('a')).rejects.toThrow(/nobody is signed in/);
  });
});

describe('a change of owner', () => {
  it('swaps the layers in one step, and aborts the send', async () => {
    const page = await readyPage({ owner: 'bob', online: false });
    page.add('b');
    page.owner$.next('ann');
    page.online$.next(true);
    page.server.stall();
    const result = page.add('a');
    await pass();
    page.screens.length = 0;
    page.server.heal();
    page.owner$.next('bob');
    expect([page.screens, page.statuses()]).toEqual([['b'], ['b waiting']]);
    expect(page.server.requests[0]!.signal.aborted).toBe(true);
    await pass(60_000);
    page.owner$.next('ann');
    expect(await result).toBe('A');
    const sent = page.server.requests.map(({ word, owner }) => `${word} ${owner}`);
    expect(sent).toEqual(['a ann', 'b bob', 'a ann']);
  });

  it('by a subscriber stops a request that was about to leave', async () => {
    const page = await readyPage();
    page.outbox.items$.subscribe(([item]) => item?.saved && page.owner$.next('bob'));
    page.add('a');
    await pass(60_000);
    expect(page.server.requests).toEqual([]);
  });
});

describe('items are erased, for every owner,', () => {
  it.each([
    ['signOut()', () => signOut()],
    ['clearStorage()', () => clearStorage()],
    ['clearStorage(storage)', (storage) => clearStorage(storage)],
  ])('by %s', async (_name, erase) => {
    const page = await readyPage({ owner: 'bob', online: false });
    page.add('b');
    page.owner$.next('ann');
    const result = page.add('a');
    await page.outbox.flush();
    await erase(page.storage);
    await expect(result).rejects.toThrow(/erased by a sign-out/);
    expect([page.items, page.storage.itemIds()]).toEqual([[], []]);
    page.online$.next(true);
    page.owner$.next('bob');
    await pass(60_000);
    await page.add('c');
    expect(page.server.sent()).toEqual(['c']);
  });

  it('but not those called after it, while it is under way', async () => {
    const page = await readyPage({ online: false });
    page.add('a');
    const erased = signOut();
    page.add('b');
    await Promise.all([erased, page.outbox.flush()]);
    expect((await page.reload()).statuses()).toEqual(['b waiting']);
  });

  it('but not with keepUnsent', async () => {
    const page = await readyPage({ online: false });
    const result = page.add('a');
    await signOut({ keepUnsent: true });
    page.owner$.next(undefined);
    page.owner$.next('ann');
    page.online$.next(true);
    expect(await result).toBe('A');
  });

  it('and one that comes back to the storage is void', async () => {
    const page = await readyPage({ online: false });
    page.add('a');
    await page.outbox.flush();
    const before = [...page.storage.records];
    await signOut();
    for (const [id, record] of before) page.storage.records.set(id, record);
    const next = await page.reload({ online: true });
    await pass(60_000);
    expect([next.items, next.server.requests, next.storage.itemIds()]).toEqual([[], [], []]);
  });

  it.each([':item:', ':status:', ':'])(
    'and the next page removes a late %s record, though its owner never returns',
    async (kind) => {
      const page = await readyPage({ online: false });
      page.add('a');
      await page.outbox.flush();
      const late = [...page.storage.records].filter(([id]) => id.includes(kind));
      await signOut();
      page.owner$.next('cy":item:');
      page.add('c');
      await page.outbox.flush();
      const kept = [...page.storage.records.keys()];
      for (const [id, record] of late) page.storage.records.set(id, record);
      await page.reload({ owner: 'bob' });
      expect([...page.storage.records.keys()]).toEqual(kept);
      expect(page.storage.itemIds().filter((id) => id.includes('cy'))).not.toEqual([]);
    },
  );
});
