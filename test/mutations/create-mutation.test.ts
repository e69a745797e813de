import { createMutation, createScope, keyIn, keysIn, rootScope } from 'halflife-cache';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { deferred, settle, testCache, throwing, track, withFakeClock } from '../support/cache';
import { refused, setUp } from './support';

withFakeClock();

function captureLog() {
  const log = vi.spyOn(console, 'error').mockImplementation(() => {});
  onTestFinished(() => log.mockRestore());
  return log.mock.calls;
}

describe('a call', () => {
  it('is sent at once, shows its layer, and reloads once with no flicker', async () => {
    const { append, sent, saves, loads, shown } = setUp((list) => ({ invalidates: [list] }));
    const call = track(append('b'));
    expect([sent(), shown.last]).toEqual([['b'], 'ab']);
    await saves[0].resolve('saved');
    expect(call.value).toBe('saved');
    await loads[0].resolve('aB');
    expect([shown.values, loads.length]).toEqual([['a', 'ab', 'aB'], 1]);
  });

  it('rolls back and rejects when it fails', async () => {
    const { append, saves, shown } = setUp();
    const call = track(append('b'));
    await saves[0].reject(refused);
    expect([call.error, shown.values]).toEqual([refused, ['a', 'ab', 'a']]);
  });

  it('gives its function the input alone', async () => {
    const run = vi.fn();
    await createMutation(run)('b', { scope: rootScope });
    expect(run.mock.calls).toEqual([['b']]);
  });

  it.each([
    ['nothing', undefined],
    ['null', null],
    ['an index', 2],
    ['an event', new Event('submit')],
    ['a mock of an event', { type: 'submit', preventDefault() {} }],
  ])('runs in the root scope with %s after its input', async (_, second) => {
    const onSuccess = vi.fn();
    await createMutation(() => 'saved', { onSuccess })('b', second);
    expect(onSuccess.mock.calls).toEqual([['saved', 'b', rootScope]]);
  });

  it.each([
    [{ scope: {} }, /scope must be rootScope or a scope made by createScope/],
    [{ scoop: rootScope }, /unknown option "scoop"; use scope/],
    [createScope(), /takes its scope as \{ scope \}/],
  ])('is not sent with bad options (%#)', async (options, message) => {
    const run = vi.fn();
    await expect(createMutation(run)('b', options)).rejects.toThrow(message);
    expect(run).not.toHaveBeenCalled();
  });
});

describe('onSettled', () => {
  it('runs last, with the outcome, and is awaited', async () => {
    const heard = [];
    const gate = deferred();
    const { append, saves, scope } = setUp(() => ({
      onSuccess: async () => heard.push(await Promise.resolve('success')),
      onError: async () => heard.push(await Promise.resolve('error')),
      onSettled: (...parts) => (heard.push(parts), gate.promise),
    }));
    const calls = [track(append('b')), track(append('c'))];
    await saves[0].resolve('saved');
    await saves[1].reject(refused);
    expect(heard).toEqual([
      'success',
      [{ status: 'success', value: 'saved' }, 'b', scope],
      'error',
      [{ status: 'error', error: refused }, 'c', scope],
    ]);
    expect(calls.map(({ status }) => status)).toEqual(['pending', 'pending']);
    gate.resolve();
    await settle();
    expect(calls.map(({ status }) => status)).toEqual(['resolved', 'rejected']);
  });

  it('runs after a clear, when the other callbacks do not', async () => {
    const callbacks = { onSuccess: vi.fn(), onSettled: vi.fn() };
    const { append, saves, scope } = setUp(() => callbacks);
    void append('b');
    scope.clear();
    await saves[0].resolve('saved');
    expect(callbacks.onSuccess).not.toHaveBeenCalled();
    expect(callbacks.onSettled).toHaveBeenCalledOnce();
  });

  it.each(['optimistic', 'serial', 'invalidates', 'onSuccess'])(
    'gets the error of %s, and no layer is left',
    async (name) => {
      const onSettled = vi.fn();
      const { append, saves, cache } = setUp(() => ({ [name]: throwing(refused), onSettled }));
      const call = track(append('b'));
      await (saves[0]?.resolve('saved') ?? settle());
      expect(onSettled.mock.calls[0][0]).toEqual({ status: 'error', error: refused });
      expect([call.error, cache.entry('key').optimistic]).toEqual([refused, false]);
    },
  );

  it('changes no outcome if it throws, and its error is logged', async () => {
    const logged = captureLog();
    const mutation = createMutation(() => 'saved', { onSettled: throwing(refused) });
    expect([await mutation(), logged]).toEqual(['saved', [[refused]]]);
  });
});

describe('keyIn and keysIn', () => {
  async function staleAfter(invalidationIn) {
    const scope = createScope();
    onTestFinished(() => scope.dispose());
    const lists = testCache({ load: () => 0, tags: (size) => [`size ${size}`] });
    const keys = [['todos', 1], ['todos', 2], ['notes']];
    for (const cache of [lists, scope.of(lists)]) keys.forEach((key, at) => cache.set(key, at));
    await createMutation(() => {}, { invalidates: [invalidationIn(lists)] })(undefined, { scope });
    expect(lists.keys()).toHaveLength(3);
    return keys.filter((key) => !scope.of(lists).has(key)).join(' ');
  }

  it.each([
    ['a key', (lists) => keyIn(lists, ['todos', 2]), 'todos,2'],
    ['a prefix', (lists) => keysIn(lists, { prefix: ['todos'] }), 'todos,1 todos,2'],
    ['tags', (lists) => keysIn(lists, { tags: ['size 2'] }), 'notes'],
    ['a function', (lists) => keysIn(lists, (_key, size) => size === 0), 'todos,1'],
  ])("invalidate %s, in the call's scope alone", async (_, invalidationIn, stale) => {
    expect(await staleAfter(invalidationIn)).toBe(stale);
  });

  it('refuse a bad cache, key or filter at once', () => {
    const lists = testCache({ name: 'lists' });
    expect(() => keyIn({}, 1)).toThrow(/Expected a cache/);
    expect(() => keyIn(lists, [() => {}])).toThrow(/"lists": key\[0\] is a function/);
    expect(() => keysIn(lists, { prefx: [] })).toThrow(/"lists": a filter is .*prefx/);
  });
});

it.each([
  [[undefined], /createMutation needs a function/],
  [[() => {}, { retry: 1 }], /unknown option "retry"; use optimistic, invalidates/],
  [[() => {}, { onSettled: 1 }], /onSettled must be a function, not 1/],
  [[() => {}, { serial: 'todos' }], /serial must be true, false or a function .*"todos"/],
  [[() => {}, { awaitReloads: 'yes' }], /awaitReloads must be true or false/],
  [[() => {}, { invalidates: ['todos'] }], /invalidates must be an array of caches/],
])('refuses bad arguments as it is made (%#)', (given, message) => {
  expect(() => createMutation(...given)).toThrow(message);
});
