import { describe, expect, it } from 'vitest';
import { answer, memoryStorage, openPage, pass, readyPage, withQuietClock } from './support.js';

withQuietClock();

const fail = () => Promise.reject(new Error('The disk is full'));
const isItem = (word: string) => (record) => record[1]?.input === word;

/** Two visits that use every kind of storage call. Gives the words that the user may count on. */
async function twoVisits(storage) {
  const first = openPage({ storage, online: false });
  await pass(1000);
  const owed: string[] = [];
  for (const words of [['a', 'ab'], ['c']]) {
    words.forEach(first.add);
    if (await first.outbox.flush()) owed.push(...words);
  }
  first.server.refuse(answer(503));
  const page = await first.reload({ online: true });
  page.add('d');
  await pass(3000);
  page.server.refuse(answer(422), 'a');
  await pass(60_000);
  page.server.heal();
  await page.outbox.retry();
  await pass(60_000);
  return { page, owed: [...owed, 'd'] };
}

describe('when each storage call fails in turn', () => {
  it.each([
    ['once', (call, turn) => call === turn],
    ['from then on', (call, turn) => call >= turn],
  ])('%s, no item is lost, and saving goes on afterwards', async (how, fails) => {
    let turn = 0;
    for (let calls = 1; turn < calls;) {
      const storage = memoryStorage();
      [calls, turn] = [0, turn + 1];
      storage.before = () => fails(++calls, turn) && fail();
      const { page, owed } = await twoVisits(storage);
      storage.before = () => {};
      await pass(60_000);
      const last = await page.reload();
      await last.outbox.retry();
      await pass(60_000);
      const { words } = last.server;
      expect(words, `call ${turn}`).toEqual(expect.arrayContaining(owed));
      expect(words, `call ${turn}`).toEqual([...new Set(words)]);
      if (words.includes('ab')) expect(words.indexOf('a')).toBeLessThan(words.indexOf('ab'));
      if (how === 'once') expect(words.indexOf('c')).toBeLessThan(words.indexOf('d'));
      expect([last.items, storage.itemIds()], `call ${turn}`).toEqual([[], []]);
      last.close();
    }
    expect(turn).toBeGreaterThan(30);
  });
});

describe('an item that storage refuses', () => {
  it('is sent from memory, and the cause is logged once', async () => {
    const storage = Object.assign(memoryStorage(), { before: fail });
    const page = await readyPage({ storage, online: false });
    ['a', 'b'].forEach(page.add);
    expect(await page.outbox.flush()).toBe(false);
    expect(page.items).toMatchObject([{ saved: false }, { saved: false }]);
    page.online$.next(true);
    await pass(1000);
    expect(page.server.words).toEqual(['a', 'b']);
    expect(console.warn).toHaveBeenCalledExactlyOnceWith(
      expect.objectContaining({ message: expect.stringContaining('The disk is full') }),
    );
  });

  it.each(['flush', 'time'])('is saved by %s once there is room', async (by) => {
    const page = await readyPage({ online: false });
    page.storage.before = fail;
    page.add('a');
    await pass();
    page.storage.before = () => {};
    await (by === 'flush' ? page.outbox.flush() : pass(1200));
    expect(page.items).toMatchObject([{ saved: true }]);
  });

  it('keeps only those that build on it from being saved', async () => {
    const page = await readyPage({ online: false });
    page.storage.before = (_method, records) => records?.some(isItem('a')) && fail();
    ['x', 'a', 'ab', 'y', 'b'].forEach(page.add);
    await page.outbox.flush();
    expect(page.items.filter(({ saved }) => saved).map(({ input }) => input)).toEqual(['x', 'y']);
    page.online$.next(true);
    await pass();
    expect(page.server.words).toEqual(['x', 'a', 'ab', 'y', 'b']);
  });
});

describe('a storage that', () => {
  it('never answers does not stop the sending', async () => {
    const storage = Object.assign(memoryStorage(), { before: () => new Promise(() => {}) });
    const page = openPage({ storage });
    page.add('a');
    const flushed = page.outbox.flush();
    await pass(30_000);
    await Promise.all([page.outbox.ready, flushed]);
    expect(page.server.words).toEqual(['a']);
  });

  it('is slow gets a large input once', async () => {
    const page = await readyPage({ online: false });
    page.storage.before = () => new Promise((resolve) => setTimeout(resolve, 45_000));
    page.add('a');
    await pass(200_000);
    expect([page.items[0]!.saved, page.storage.written.length]).toEqual([true, 2]);
  });

  it('cannot be read keeps new items behind the ones that it may hold', async () => {
    const first = await readyPage({ online: false });
    first.add('a');
    await first.outbox.flush();
    first.storage.before = (method) => method === 'read' && fail();
    const page = await first.reload({ online: true });
    page.add('b');
    await pass(60_000);
    page.storage.before = () => {};
    await pass(30_000);
    expect(page.server.sent()).toEqual(['a', 'b']);
  });

  it('loses an item gets it again from the page that made it', async () => {
    const page = await readyPage({ online: false });
    const result = page.add('a');
    await page.outbox.flush();
    page.storage.records.clear();
    page.online$.next(true);
    await pass(2000);
    expect(await result).toBe('A');
  });
});

describe('an unreadable item', () => {
  async function spoiled(kind: string, spoil: (record) => unknown) {
    const page = await readyPage({ online: false });
    ['a', 'ab'].forEach(page.add);
    await page.outbox.flush();
    const id = page.storage.itemIds()[0]!.replace(':item:', `:${kind}:`);
    const sound = page.storage.records.get(id);
    page.storage.records.set(id, spoil(sound));
    return Object.assign(await page.reload({ online: true }), { id, sound });
  }

  it.each([
    ['cut short', () => '{"format":1,"na'],
    ['null', () => null],
    ['of a later format', (record) => ({ ...record, format: 2 })],
    ['with no name', (record) => ({ ...record, name: 7 })],
    ['with an absurd order', (record) => ({ ...record, order: 1e300 })],
    ['with holes for touches', (record) => ({ ...record, touches: Array(3e9) })],
  ])('(%s) is kept and reported, blocks no other, and can be discarded', async (_what, spoil) => {
    const page = await spoiled('item', spoil);
    await pass(60_000);
    expect(page.items).toMatchObject([{ status: 'failed', error: { name: 'UnreadableError' } }]);
    expect([page.server.sent(), page.storage.itemIds()]).toEqual([['ab'], [page.id]]);
    await page.outbox.discard(page.items[0]!.id);
    expect(page.storage.records.size).toBe(0);
  });

  it('is read again by retry', async () => {
    const page = await spoiled('item', () => null);
    page.storage.records.set(page.id, page.sound);
    await page.outbox.retry();
    await pass();
    expect([page.server.sent(), page.items]).toEqual([['ab', 'a'], []]);
  });

  it('is sent as usual if only its status is', async () => {
    expect((await spoiled('status', () => '{')).server.sent()).toEqual(['a', 'ab']);
  });
});
