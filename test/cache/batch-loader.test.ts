import { batchLoader, createScope } from 'halflife-cache';
import { describe, expect, it, onTestFinished } from 'vitest';
import { advance, deferred, record, SECOND, settle } from '../support/cache.js';
import { testCache, track, withFakeClock } from '../support/cache.js';

withFakeClock();

const shout = (keys) => keys.map((key) => key.toUpperCase());

function batched(answer = shout, options = undefined) {
  const batches = [];
  const load = batchLoader((keys, context) => {
    batches.push([...keys]);
    return answer(keys, context);
  }, options);
  const cache = testCache({ name: 'words', load, retryDelay: SECOND });
  const ask = (...keys) => keys.map((key) => track(cache.getOrLoad(key)));
  return { cache, batches, ask };
}

describe('batchLoader', () => {
  it('makes one call for the keys of one task, and gives each its value', async () => {
    const { batches, ask } = batched();
    const results = ask('a', 'b', 'a');
    await Promise.resolve();
    results.push(...ask('c'));
    await settle();

    expect(batches).toEqual([['a', 'b', 'c']]);
    expect(results.map(({ value }) => value)).toEqual(['A', 'B', 'A', 'C']);
  });

  it('starts a new batch in a later task, without the keys that are cached', async () => {
    const { batches, ask } = batched();
    ask('a');
    await settle();
    ask('a', 'b');
    await settle();

    expect(batches).toEqual([['a'], ['b']]);
  });

  it('splits at maxBatch', async () => {
    const { batches, ask } = batched(shout, { maxBatch: 2 });
    ask('a', 'b', 'c', 'd', 'e');
    await settle();

    expect(batches).toEqual([['a', 'b'], ['c', 'd'], ['e']]);
  });

  it('collects for `wait` after the first key', async () => {
    const { batches, ask } = batched(shout, { wait: 50 });
    ask('a');
    await advance(49);
    ask('b');
    expect(batches).toEqual([]);
    await advance(1);

    expect(batches).toEqual([['a', 'b']]);
  });

  it('never mixes the keys of two scopes', async () => {
    const { cache, batches } = batched((keys, { scope }) => keys.map((key) => scope.context + key));
    const results = ['ann:', 'bob:'].flatMap((context) => {
      const scope = createScope({ context });
      onTestFinished(() => scope.dispose());
      return ['a', 'b'].map((key) => track(scope.of(cache).getOrLoad(key)));
    });
    await settle();

    expect(batches).toHaveLength(2);
    expect(results.map(({ value }) => value)).toEqual(['ann:a', 'ann:b', 'bob:a', 'bob:b']);
  });

  it('fails only the key whose value is an Error, and retries that alone', async () => {
    const error = new RangeError('no such word');
    const { cache, batches, ask } = batched((keys) =>
      keys.map((key) => (key === 'b' ? error : null)),
    );
    const [a, b] = ask('a', 'b');
    record(cache.watch('b'));
    await advance(SECOND + 1);

    expect([a.value, b.error]).toEqual([null, error]);
    expect(batches).toEqual([['a', 'b'], ['b']]);
  });

  it('fails only the key whose value is undefined', async () => {
    const [a, b] = batched(() => ['A', undefined]).ask('a', 'b');
    await settle();

    expect(a.value).toBe('A');
    expect(b.error.message).toMatch(/undefined for key "b"/);
  });

  it.each([
    ['rejects', () => Promise.reject(new Error('down')), /down/],
    ['throws', () => JSON.parse('{'), /JSON/],
    ['gives too few values', () => ['A'], /"words".*array of 2.*not an array of 1/],
    ['gives no array', () => ({ a: 1 }), /"words".*array of 2.*not \{"a":1\}/],
  ])('fails every key if the call %s', async (_name, answer, message) => {
    const { cache, ask } = batched(answer);
    const results = ask('a', 'b');
    await settle();

    for (const { error } of results) expect(error.message).toMatch(message);
    expect(cache.count).toBe(0);
  });

  it('leaves out a key that was written before the batch left', async () => {
    const { cache, batches, ask } = batched();
    const [a] = ask('a', 'b');
    cache.set('a', 'written');
    await settle();

    expect([batches, a.value]).toEqual([[['b']], 'written']);
  });

  it('asks once for a key that was invalidated and asked for again', async () => {
    const { cache, batches, ask } = batched();
    const [first] = ask('a');
    cache.invalidate('a');
    const [second] = ask('a');
    await settle();

    expect([batches, first.value, second.value]).toEqual([[['a']], 'A', 'A']);
  });

  it('makes no call once the cache is disposed', async () => {
    const { cache, batches, ask } = batched();
    ask('a');
    cache.dispose();
    await settle();

    expect(batches).toEqual([]);
  });

  it('aborts its signal only when no key is wanted any more', async () => {
    let signal;
    const { cache } = batched((_keys, context) => ((signal = context.signal), deferred().promise));
    const [a, b] = ['a', 'b'].map((key) => record(cache.watch(key)));
    await settle();
    a.stop();
    await advance(1);
    expect(signal.aborted).toBe(false);
    b.stop();
    await advance(1);

    expect(signal.aborted).toBe(true);
  });

  it('is left to finish, and is stored, if it never read its signal', async () => {
    const answer = deferred();
    const { cache } = batched(() => answer.promise);
    record(cache.watch('a')).stop();
    await advance(SECOND);
    answer.resolve(['A']);
    await settle();

    expect(cache.peek('a')).toBe('A');
  });

  it.each([
    [[undefined], /needs a function/],
    [[shout, { maxBatch: 1.5 }], /maxBatch must be a whole number/],
    [[shout, { wait: -1 }], /wait must be a number/],
    [[shout, { delay: 1 }], /unknown option "delay"/],
  ])('refuses the arguments %j', (given, message) => {
    expect(() => batchLoader(...given)).toThrow(message);
  });
});
