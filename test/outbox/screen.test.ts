import { createScope, optimistic, rootScope, watchFailures } from 'halflife-cache';
import { persist } from 'halflife-cache/persist';
import { createOutbox } from 'halflife-cache/outbox';
import { of } from 'rxjs';
import { describe, expect, it, vi } from 'vitest';
import { answer, memoryStorage, pass, readyPage, withQuietClock } from './support.js';

withQuietClock();

describe('the layers of unsent items', () => {
  it('show at the call, and again after a reload, with no load lost', async () => {
    const page = await readyPage({ online: false });
    page.server.words.push('old');
    ['a', 'b'].forEach(page.add);
    expect(page.screen()).toBe('a b');
    await page.outbox.flush();
    const next = await page.reload();
    expect([next.screen(), next.words.peek(), next.server.loads]).toEqual(['old a b', ['old'], 2]);
  });

  it('let news arrive while the item is stuck', async () => {
    const page = await readyPage({ cacheOptions: { lifetime: 20_000 } });
    page.server.refuse(answer(503));
    page.add('a');
    page.server.words.push('news');
    await pass(11_000);
    expect(page.screen()).toBe('news a');
  });

  it('hold reloads back while an attempt is in flight', async () => {
    const page = await readyPage();
    const release = page.server.stall();
    page.add('a');
    await pass();
    page.server.words.push('news');
    page.words.invalidate();
    await pass(5000);
    expect(page.server.loads).toBe(1);
    release();
    await pass();
    expect(page.screens).toEqual(['', 'a', 'news a']);
  });

  it('cost one reload for a run of successes, and never flicker', async () => {
    const page = await readyPage({ online: false });
    ['a', 'b', 'c'].forEach(page.define('noisy', { invalidates: [page.words] }));
    page.online$.next(true);
    await pass(5000);
    expect([page.screens, page.server.loads]).toEqual([['', 'a', 'a b', 'a b c'], 2]);
  });

  it('return after a clear, which erases no item', async () => {
    const page = await readyPage({ online: false });
    ['a', 'b'].forEach(page.add);
    page.server.words.push('news');
    rootScope.clear();
    await pass();
    expect([page.screens.at(-2), page.screen(), page.items.length]).toEqual(['a b', 'news a b', 2]);
  });

  it('go to the scope of the outbox, as do invalidations, if the call names none', async () => {
    const { words, server } = await readyPage();
    const scope = createScope();
    const outbox = createOutbox({
      name: 'own',
      owner$: of('ann'),
      storage: memoryStorage(),
      scope,
    });
    const add = outbox.mutation('add', server.send, {
      optimistic: (word, given) => optimistic(given.of(words), undefined, () => [word]),
      invalidates: [words],
    });
    scope.of(words).set(undefined, []);
    add('a');
    expect([words.entry().value, scope.of(words).entry().value]).toEqual([[], ['a']]);
    await pass(100);
    expect([words.entry().stale, scope.of(words).entry().stale]).toEqual([false, true]);
    outbox.dispose();
    scope.dispose();
  });

  it('go to the scope of the call', async () => {
    const page = await readyPage({ online: false });
    const scope = createScope();
    scope.of(page.words).set(undefined, []);
    const lay = (word, scope) => optimistic(scope.of(page.words), undefined, () => [word]);
    page.define('scoped', { optimistic: lay })('a', { scope });
    expect([page.screen(), scope.of(page.words).entry().value]).toEqual(['', ['a']]);
    scope.dispose();
  });

  it('are left out, and the item still sent, if optimistic throws after a reload', async () => {
    const logged = vi.spyOn(console, 'error').mockImplementation(() => {});
    const page = await readyPage({ online: false });
    page.add('a');
    await page.outbox.flush();
    await page.reload({ online: true, options: { optimistic: () => JSON.parse('{') } });
    expect([page.server.words, logged.mock.calls.length]).toEqual([['a'], 1]);
  });
});

describe('a success', () => {
  it('is written as an edit, even over a stale value', async () => {
    const page = await readyPage({ online: false, cacheOptions: { staleFor: Infinity } });
    page.words.configure({ load: () => Promise.reject(new Error('Down')) });
    page.words.invalidate();
    page.add('a');
    page.online$.next(true);
    await pass(60_000);
    expect(page.words.entry()).toMatchObject({ value: ['a'], stale: true, optimistic: false });
    expect(page.screens).toEqual(['', 'a']);
  });

  it('is saved in a persisted cache before its item goes', async () => {
    const page = await readyPage({ cacheOptions: { name: 'words' } });
    const disk = memoryStorage();
    const persistence = persist(page.words, { storage: disk });
    await persistence.flush();
    let release;
    disk.before = () => new Promise((resolve) => (release = resolve));
    page.add('a');
    await pass(5000);
    expect([page.server.words, page.storage.itemIds().length]).toEqual([['a'], 1]);
    disk.before = () => {};
    release();
    await pass();
    expect(page.storage.itemIds()).toEqual([]);
    expect([...disk.records.values()]).toContainEqual(expect.objectContaining({ value: ['a'] }));
    await persistence.stop();
  });

  it('runs invalidates and the callbacks, after a reload too', async () => {
    const calls: unknown[] = [];
    const options = {
      invalidates: (value, word) => (calls.push(['invalidates', value, word]), []),
      onSuccess: (value, word, scope) => calls.push(['success', value, word, scope === rootScope]),
      onSettled: (outcome) => calls.push(outcome),
    };
    const page = await readyPage({ online: false, options });
    page.add('a');
    await page.outbox.flush();
    await page.reload({ online: true });
    expect(calls).toEqual([
      ['invalidates', 'A', 'a'],
      ['success', 'A', 'a', true],
      { status: 'success', value: 'A' },
    ]);
  });

  it('stands although onSuccess throws or hangs', async () => {
    const onSuccess = (value) => (value === 'A' ? new Promise(() => {}) : JSON.parse('{'));
    const page = await readyPage({ options: { onSuccess } });
    page.add('a');
    await expect(page.add('b')).rejects.toThrow(SyntaxError);
    await pass();
    expect([page.server.sent(), page.items, page.screen()]).toEqual([['a', 'b'], [], 'a b']);
  });

  it('skips onSuccess only if a clear came during its attempt', async () => {
    const onSuccess = vi.fn();
    const page = await readyPage({ options: { onSuccess } });
    const release = page.server.stall();
    ['a', 'b'].forEach(page.add);
    await pass();
    rootScope.clear();
    release();
    await pass();
    expect(onSuccess.mock.calls.map(([value]) => value)).toEqual(['B']);
  });

  it('waits for its reloads with awaitReloads, and holds up no other item', async () => {
    const page = await readyPage();
    let land;
    page.words.configure({ load: () => new Promise((resolve) => (land = resolve)) });
    const settled = vi.fn();
    page
      .define('waits', { invalidates: [page.words], awaitReloads: true })('a')
      .then(settled);
    await pass();
    await page.define('other', { optimistic: undefined })('b');
    expect(settled).not.toHaveBeenCalled();
    land(['a', 'b']);
    await pass();
    expect(settled).toHaveBeenCalledWith('A');
  });
});

describe('a failure', () => {
  it('is told once, when it is final, with the layer gone', async () => {
    const told: unknown[] = [];
    const onError = (error, word) => told.push([error.status, word, page.screen()]);
    const page = await readyPage({ options: { onError, meta: 'toast' } });
    const watching = watchFailures(rootScope).subscribe((failure) => told.push(failure));
    page.server.refuse(answer(500));
    page.add('a');
    await pass(600_000);
    watching.unsubscribe();
    expect(told).toHaveLength(2);
    expect(told).toContainEqual([500, 'a', '']);
    expect(told).toContainEqual({
      kind: 'mutation',
      input: 'a',
      error: answer(500),
      meta: 'toast',
    });
  });
});
