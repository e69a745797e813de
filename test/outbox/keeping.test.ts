import { optimistic } from 'halflife-cache';
import { createOutbox } from 'halflife-cache/outbox';
import { NEVER, of } from 'rxjs';
import { describe, expect, it, vi } from 'vitest';
import { answer, memoryStorage, openPage, pass, readyPage, withQuietClock } from './support.js';

withQuietClock();

describe('an item', () => {
  it('is saved before it is sent, and removed after success', async () => {
    const { add, server, storage, words } = await readyPage();
    let storedAtSend;
    server.before = () => (storedAtSend = storage.itemIds().length);
    expect(await add('a')).toBe('A');
    await pass();
    expect(storedAtSend).toBe(1);
    expect(storage.records.size).toBe(0);
    words.dispose();
    expect(vi.getTimerCount()).toBe(0);
  });

  it('is listed at the call, and is saved when flush says so', async () => {
    const page = await readyPage({ online: false });
    page.add('a');
    const item = { name: 'add', input: 'a', status: 'waiting', failures: 0, error: undefined };
    const id = expect.stringMatching(/^[\da-f]{8}-[\da-f]{4}-4[\da-f]{3}-[89ab][\da-f]{3}-/);
    expect(page.items).toStrictEqual([{ ...item, id, saved: false }]);
    expect(await page.outbox.flush()).toBe(true);
    expect(page.items).toStrictEqual([{ ...item, id, saved: true }]);
  });

  it.each([true, false])('has a copy of its input (structured: %s)', async (structured) => {
    const { outbox } = await readyPage({ storage: memoryStorage(structured) });
    const seen: unknown[] = [];
    const save = outbox.mutation('save', (input: { at: Date; tags: string[] }) => {
      seen.push(structuredClone(input));
      input.tags.push('changed by send');
      if (seen.length < 2) throw new TypeError('No network');
    });
    const input = { at: new Date(5), tags: ['x'] };
    save(input);
    input.tags.push('changed by the caller');
    await pass(2000);
    expect(seen).toEqual(Array(2).fill({ at: new Date(5), tags: ['x'] }));
  });

  it('has its input written once, however often it is tried', async () => {
    const page = await readyPage();
    page.server.refuse(answer(503));
    page.add('a');
    await pass(60_000);
    await (await page.reload()).outbox.retry();
    expect(page.server.requests.length).toBeGreaterThan(5);
    expect(page.storage.written.filter((id) => id.includes(':item:'))).toHaveLength(1);
  });

  it('keeps its id through retries and reloads, and is queued once', async () => {
    let page = await readyPage();
    page.server.refuse(new TypeError('No network'));
    page.add('a');
    await pass(5000);
    for (let reloads = 0; reloads < 3; reloads++) page = await page.reload();
    expect(page.statuses()).toEqual(['a waiting']);
    page.server.heal();
    await pass(30_000);
    expect(new Set(page.server.requests.map(({ id }) => id)).size).toBe(1);
    expect([page.server.words, page.items]).toEqual([['a'], []]);
  });

  it('is saved at once by a hidden page, even behind a slow write', async () => {
    const { add, storage, visible$ } = await readyPage({ online: false });
    storage.before = () => new Promise(() => {});
    add('a');
    await pass();
    storage.before = () => {};
    visible$.next(false);
    add('b');
    await pass();
    expect(storage.itemIds()).toHaveLength(1);
  });
});

describe('items', () => {
  it('are sent one at a time, in call order', async () => {
    const page = await readyPage();
    const release = page.server.stall();
    ['c', 'a', 'b'].forEach(page.add);
    await pass(60_000);
    expect(page.statuses()).toEqual(['c sending', 'a waiting', 'b waiting']);
    expect(page.server.sent()).toEqual(['c']);
    release();
    await pass();
    expect(page.server.sent()).toEqual(['c', 'a', 'b']);
  });

  it('that are called before the queue is read go behind the saved ones', async () => {
    const first = await readyPage({ online: false });
    vi.setSystemTime(Date.now() + 3_600_000);
    first.add('a');
    await first.outbox.flush();
    first.close();
    // A page that loads anew remembers no stamp, and here its clock has been set back.
    vi.setSystemTime(Date.now() - 3_600_000);
    vi.resetModules();
    const { createOutbox } = await import('halflife-cache/outbox');
    const outbox = createOutbox({ name: 'app', owner$: of('ann'), storage: first.storage });
    const add = outbox.mutation('add', first.server.send);
    await Promise.all([add('b'), outbox.ready.then(() => add('c'))]);
    outbox.dispose();
    expect(first.server.sent()).toEqual(['a', 'b', 'c']);
  });

  it('are given out seldom while there are very many, and exactly after a flush', async () => {
    const page = await readyPage({ online: false, options: { optimistic: undefined } });
    const lengths: number[] = [];
    page.outbox.items$.subscribe((items) => lengths.push(items.length));
    for (let count = 0; count < 1000; count++) page.add(`${count}`);
    await page.outbox.flush();
    expect(lengths.length).toBeLessThan(210);
    expect(page.items.filter(({ saved }) => saved)).toHaveLength(1000);
    page.add('last');
    await pass(100);
    expect(lengths.at(-1)).toBe(1001);
  });

  it('keep their identity while they do not change', async () => {
    const page = await readyPage({ online: false });
    page.add('a');
    await pass();
    const [first] = page.items;
    page.add('b');
    await pass();
    expect(page.items[0]).toBe(first);
  });
});

describe('a call is refused, and leaves nothing,', () => {
  class Invoice {}
  it.each([
    ['a function', true, { run() {} }, /input of "save" cannot be saved/],
    ['an instance', true, [new Map([[1, new Invoice()]])], /instance of Invoice/],
    ['a form', true, new FormData(), /instance of FormData/],
    ['a Blob, in a text storage', false, new Blob(['x']), /indexedDb\(\) for Blobs/],
    ['too many bytes', true, new Uint8Array(100_000_001), /limit is 100000000/],
  ])('for %s', async (_what, structured, input, message) => {
    const page = await readyPage({ storage: memoryStorage(structured) });
    const onError = vi.fn();
    const lay = () => optimistic(page.words, undefined, () => ['shown']);
    const save = page.outbox.mutation('save', (_input: unknown) => {}, {
      optimistic: lay,
      onError,
    });
    await expect(save(input)).rejects.toThrow(message);
    expect(onError).toHaveBeenCalledOnce();
    expect([page.items, page.screens, page.storage.written]).toEqual([[], [''], []]);
  });

  it('if touches gives no ids, or optimistic throws', async () => {
    const page = await readyPage();
    const touchy = page.define('touchy', { touches: () => [undefined] });
    const thrower = page.define('thrower', {
      optimistic() {
        optimistic(page.words, undefined, () => ['shown']);
        throw new Error('No layer');
      },
    });
    await expect(touchy('a')).rejects.toThrow(/touches of "touchy" must give an array/);
    await expect(thrower('a')).rejects.toThrow('No layer');
    expect([page.items, page.screens]).toEqual([[], ['']]);
    expect(console.warn).toHaveBeenCalledTimes(2);
  });
});

describe('dispose', () => {
  it('aborts, rejects, takes the layers off, and keeps the items', async () => {
    const page = await readyPage();
    page.server.stall();
    const sent = page.add('a');
    await pass();
    const justCalled = page.add('b');
    page.outbox.dispose();
    await expect(sent).rejects.toThrow(/disposed/);
    await expect(justCalled).rejects.toMatchObject({ name: 'AbortError' });
    await expect(page.add('c')).rejects.toThrow(/disposed/);
    await pass();
    expect([page.server.requests[0]!.signal.aborted, page.screen()]).toEqual([true, '']);
    page.words.dispose();
    expect([page.storage.itemIds().length, vi.getTimerCount()]).toEqual([2, 0]);
    expect(page.owner$.observed || page.online$.observed).toBe(false);
  });
});

describe('createOutbox', () => {
  it('sends from memory where there is no storage', async () => {
    const outbox = createOutbox({ name: 'app', owner$: of('ann') });
    const sent = outbox.mutation('upload', (file: Blob) => file.size)(new Blob(['abc']));
    expect(await outbox.flush()).toBe(false);
    expect(await sent).toBe(3);
    outbox.dispose();
  });

  it('names what is wrong with its arguments', () => {
    const { outbox } = openPage();
    const send = () => {};
    expect(() => createOutbox({ owner$: NEVER })).toThrow(/needs a name/);
    expect(() => createOutbox({ name: 'app' })).toThrow(/needs owner\$/);
    expect(() => createOutbox({ name: 'app', owner$: 'ann' })).toThrow(/must be an Observable/);
    expect(() => createOutbox({ name: 'app', owner$: NEVER, storage: {} })).toThrow(/storage must/);
    expect(() => outbox.mutation(send)).toThrow(/needs a name/);
    expect(() => outbox.mutation('add', send)).toThrow(/"add" is defined already/);
    expect(() => outbox.mutation('x', send, { timeout: 0 })).toThrow(/timeout must be/);
    expect(() => outbox.mutation('x', send, { retry: 3 })).toThrow(/unknown option "retry"/);
    expect(() => outbox.mutation('x', send, { invalidates: [1] })).toThrow(/invalidates must/);
    expect(() => outbox.discard()).toThrow(/needs the id/);
  });
});
