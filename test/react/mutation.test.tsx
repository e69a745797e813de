import { act } from '@testing-library/react';
import { optimistic } from 'halflife-cache';
import { useCached, useCachedMutation } from 'halflife-cache/react';
import { describe, expect, it, vi } from 'vitest';
import { deferredLoader, testCache, throwing, track } from '../support/cache';
import { change, expectRenderErrors, showHook, testScope, withReact } from '../support/react';

withReact();

const refused = new Error('refused');

/** A watched list that holds 'a', in a scope, and a mutation that appends to it. */
function setUp(optionsFor = (_list) => ({})) {
  const scope = testScope();
  const { load, calls: loads } = deferredLoader();
  const { load: save, calls: saves } = deferredLoader();
  const list = testCache({ load, retry: 0, tags: () => ['lists'] });
  const cache = scope.of(list);
  cache.set('key', 'a');
  const shown = showHook(() => useCached(list, 'key').value, undefined, scope);
  const hook = showHook(
    () =>
      useCachedMutation((input: string) => save(input, undefined), {
        optimistic: (input, scope) => optimistic(scope.of(list), 'key', (text) => text + input),
        ...optionsFor(list),
      }),
    undefined,
    scope,
  );
  const mutate = (input: string) => change(() => hook.result.current.mutate(input));
  const history = () => shown.rendered.filter((text, at) => text !== shown.rendered[at - 1]);
  return { ...hook, scope, cache, loads, saves, mutate, history };
}

describe('the state of a mutation', () => {
  it('goes from idle through pending to success, and back on reset', async () => {
    const { result, mutate, saves } = setUp();
    const first = result.current;
    expect(first).toMatchObject({ status: 'idle', value: undefined, error: undefined });
    await mutate('b');
    expect(result.current.status).toBe('pending');
    await change(() => saves[0].resolve('saved'));
    expect(result.current).toMatchObject({ status: 'success', value: 'saved' });
    act(() => first.reset());
    expect(result.current).toEqual(first);
  });

  it('holds the error, which mutateAsync also rejects with', async () => {
    const { result, saves } = setUp();
    let call;
    await change(() => (call = track(result.current.mutateAsync('b'))));
    await change(() => saves[0].reject(refused));
    expect(result.current).toMatchObject({ status: 'error', error: refused, value: undefined });
    expect(call.error).toBe(refused);
  });

  it('is that of the latest call, whatever order they settle in', async () => {
    const { result, mutate, saves } = setUp();
    for (const input of 'bcd') await mutate(input);
    await change(() => saves[0].resolve('first'));
    expect(result.current.status).toBe('pending');
    await change(() => saves[2].resolve('last'));
    await change(() => saves[1].reject(refused));
    expect(result.current).toMatchObject({ status: 'success', value: 'last' });
  });

  it('stays idle when a call from before reset settles', async () => {
    const { result, mutate, saves, cache } = setUp();
    await mutate('b');
    act(() => result.current.reset());
    await change(() => saves[0].resolve('saved'));
    expect([result.current.status, cache.get('key')]).toEqual(['idle', 'ab']);
  });

  it('uses the function and options of the render that a call was made in', async () => {
    const heard = [];
    const { result, rerender } = showHook(
      (id) => useCachedMutation(async () => id, { onSuccess: (value) => heard.push([value, id]) }),
      1,
    );
    rerender(2);
    act(() => result.current.mutate());
    rerender(3);
    await change(() => {});
    expect(heard).toEqual([[2, 2]]);
  });
});

describe('layers', () => {
  it.each([[[0, 1]], [[1, 0]]])(
    'are rolled back when calls fail in the order %j',
    async (order) => {
      const { mutate, saves, history } = setUp();
      for (const input of 'bc') await mutate(input);
      for (const at of order) await change(() => saves[at].reject(refused));
      expect(history()).toEqual(['a', 'ab', 'abc', order[0] ? 'ab' : 'ac', 'a']);
    },
  );

  it.each([
    ['resolve', 'ab'],
    ['reject', 'a'],
  ])('end when the call %ss after unmount', async (how, value) => {
    const { mutate, saves, cache, unmount } = setUp();
    await mutate('b');
    unmount();
    await change(() => saves[0][how]('outcome'));
    expect(cache.entry('key')).toMatchObject({ value, optimistic: false });
  });

  it('are all rolled back, and nothing is sent, when optimistic throws half way', async () => {
    const { result, mutate, saves, cache } = setUp((list) => ({
      optimistic: (_input, scope) => [
        optimistic(scope.of(list), 'key', () => 'made'),
        optimistic(scope.of(list), 'key', throwing(refused)),
      ],
    }));
    await mutate('b');
    expect([result.current.error, saves]).toEqual([refused, []]);
    expect(cache.entry('key')).toMatchObject({ value: 'a', optimistic: false });
  });

  it('must be returned at once', async () => {
    const { result, mutate } = setUp(() => ({ optimistic: async () => {} }));
    await mutate('b');
    expect(result.current.error.message).toMatch(/optimistic must return layers/);
  });
});

describe('invalidates', () => {
  it.each([
    ['a cache', (list) => [list]],
    ['a key', (list) => [[list, 'key']]],
    ['tags', () => [{ tags: ['lists'] }]],
    ['a function', (list) => (value, input) => [[list, value + input]]],
    ['all of them', (list) => [list, [list, 'key'], { tags: ['lists'] }]],
  ])('takes %s, and reloads once with no flicker', async (_, invalidatesFor) => {
    const { mutate, saves, loads, history } = setUp((list) => ({
      invalidates: invalidatesFor(list),
    }));
    await mutate('y');
    await change(() => saves[0].resolve('ke'));
    await change(() => loads[0].resolve('aY'));
    expect([history(), loads.length]).toEqual([['a', 'ay', 'aY'], 1]);
  });

  it('reloads once, after the last of overlapping calls', async () => {
    const { mutate, saves, loads, history } = setUp((list) => ({ invalidates: [list] }));
    for (const input of 'bc') await mutate(input);
    for (const save of saves) await change(() => save.resolve('saved'));
    await change(() => loads.at(-1).resolve('aBC'));
    expect([history(), loads.length]).toEqual([['a', 'ab', 'abc', 'aBC'], 1]);
  });

  it('does nothing on failure', async () => {
    const { mutate, saves, loads } = setUp((list) => ({ invalidates: [list] }));
    await mutate('b');
    await change(() => saves[0].reject(refused));
    expect(loads).toEqual([]);
  });

  it('refuses a bare pair before anything is sent', async () => {
    const { result, mutate, saves } = setUp((list) => ({ invalidates: [list, 'key'] }));
    await mutate('b');
    expect(result.current.error.message).toMatch(/invalidates must be an array of .* "key"/);
    expect(saves).toEqual([]);
  });
});

describe('callbacks', () => {
  async function twoCalls(meanwhile = (_mutation) => {}) {
    const callbacks = { onSuccess: vi.fn(), onError: vi.fn() };
    const mutation = setUp(() => callbacks);
    for (const input of 'bc') await mutation.mutate(input);
    await change(() => meanwhile(mutation));
    await change(() => mutation.saves[0].resolve('saved'));
    await change(() => mutation.saves[1].reject(refused));
    return { ...mutation, heard: [callbacks.onSuccess.mock.calls, callbacks.onError.mock.calls] };
  }

  it('get the outcome, the input and the scope, for every call', async () => {
    const { heard, scope } = await twoCalls();
    expect(heard).toEqual([[['saved', 'b', scope]], [[refused, 'c', scope]]]);
  });

  it.each(['scope', 'cache'])(
    'are dropped, with the layers, when the %s is cleared',
    async (what) => {
      const { heard, cache } = await twoCalls((mutation) => mutation[what].clear());
      expect([heard, cache.entry('key').value]).toEqual([[[], []], undefined]);
    },
  );

  it.each(['onSuccess', 'invalidates'])(
    'keep the commit, and report it, when %s throws',
    async (name) => {
      const { result, mutate, saves, cache } = setUp(() => ({ [name]: throwing(refused) }));
      await mutate('b');
      await change(() => saves[0].resolve('saved'));
      expect(cache.entry('key')).toMatchObject({ value: 'ab', optimistic: false });
      expect(result.current.error).toBe(refused);
    },
  );

  it("keep the call's own error, and log theirs, when onError rejects", async () => {
    const fault = new Error('fault');
    const log = vi.mocked(console.error).mockImplementationOnce(() => {});
    const { result, mutate, saves, history } = setUp(() => ({
      onError: () => Promise.reject(fault),
    }));
    await mutate('b');
    await change(() => saves[0].reject(refused));
    expect([result.current.error, history().at(-1), log.mock.calls]).toEqual([
      refused,
      'a',
      [[fault]],
    ]);
  });
});

it.each([
  [[undefined], /needs a function/],
  [[() => {}, { onSucess() {} }], /unknown option "onSucess"/],
  [[() => {}, { invalidates: 'todos' }], /invalidates must be an array or a function/],
])('refuses bad arguments as it renders (%#)', (given, message) => {
  expectRenderErrors();
  expect(() => showHook(() => useCachedMutation(...given))).toThrow(message);
});
