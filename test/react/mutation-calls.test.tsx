import { act, fireEvent, screen } from '@testing-library/react';
import { createMutation, optimistic, watchFailures } from 'halflife-cache';
import { useCached, useCachedMutation } from 'halflife-cache/react';
import { startTransition, version } from 'react';
import { useForm } from 'react-hook-form';
import { describe, expect, it, vi } from 'vitest';
import { deferred, deferredLoader, record, testCache, throwing, track } from '../support/cache';
import { change, expectRenderErrors, show, showHook, testScope, withReact } from '../support/react';

withReact();

const refused = new Error('refused');

/** Callbacks that note their calls in `heard`. */
const noting = (heard: string[], who: string) => ({
  onSuccess: () => heard.push(`${who} success`),
  onError: () => heard.push(`${who} error`),
  onSettled: ({ status }) => heard.push(`${who} settled as ${status}`),
});

function saving(options = {}, scope?) {
  const { load, calls: saves } = deferredLoader();
  const hook = showHook(() => useCachedMutation((input) => load(input), options), 0, scope);
  return { ...hook, saves };
}

describe('input and isPending', () => {
  it('are those of the latest call, until a reset', async () => {
    const { result, saves } = saving();
    const state = () => [result.current.input, result.current.isPending];
    expect(state()).toEqual([undefined, false]);
    for (const input of 'ab') act(() => result.current.mutate(input));
    await change(() => saves[0].resolve('saved'));
    expect(state()).toEqual(['b', true]);
    await change(() => saves[1].reject(refused));
    expect(state()).toEqual(['b', false]);
    act(() => result.current.reset());
    expect(state()).toEqual([undefined, false]);
  });

  it('show inside a transition that has not ended', async () => {
    const { result, saves } = saving();
    const rest = deferred();
    await change(() =>
      startTransition(async () => {
        await result.current.mutateAsync('a');
        await rest.promise;
      }),
    );
    expect(result.current.status).toBe('pending');
    await change(() => saves[0].resolve('saved'));
    expect(result.current.status).toBe('success');
    await change(rest.resolve);
  });

  it.skipIf(version < '19')('stop a form action from being sent three times', async () => {
    const { load, calls } = deferredLoader();
    const Form = () => {
      const save = useCachedMutation((form) => load(form));
      return (
        <form action={save.mutateAsync}>
          <button disabled={save.isPending}>{save.status}</button>
        </form>
      );
    };
    const page = await show(<Form />);
    for (let click = 0; click < 3; click++) await change(() => screen.getByRole('button').click());
    expect([page.text(), calls.length]).toEqual(['pending', 1]);
    await change(() => calls[0].resolve('saved'));
    expect(page.text()).toBe('success');
  });
});

describe('a mutation from createMutation', () => {
  it("runs in the hook's scope, with its layers", async () => {
    const [scope, texts] = [testScope(), testCache()];
    for (const cache of [texts, scope.of(texts)]) cache.set('key', 'a');
    const append = createMutation(async (input) => input, {
      optimistic: (input, scope) => optimistic(scope.of(texts), 'key', (text) => text + input),
    });
    const { result } = showHook(() => useCachedMutation(append), 0, scope);
    await change(() => result.current.mutate('b'));
    expect([texts.get('key'), scope.of(texts).get('key')]).toEqual(['a', 'ab']);
    expect(result.current).toMatchObject({ status: 'success', value: 'b' });
  });

  it.each([
    ['success', () => 'saved'],
    ['error', throwing(refused)],
  ])("runs its callbacks, the hook's, then the call's, after a %s", async (status, run) => {
    const heard = [];
    const mutation = createMutation(run, noting(heard, 'own'));
    const { result } = showHook(() => useCachedMutation(mutation, noting(heard, 'hook')));
    await change(() => result.current.mutate(undefined, noting(heard, 'call')));
    expect(heard).toEqual(
      ['own', 'hook', 'call'].flatMap((who) => [`${who} ${status}`, `${who} settled as ${status}`]),
    );
  });

  it('is one line under serial: true, for every hook and caller', async () => {
    const { load, calls } = deferredLoader();
    const save = createMutation((input) => load(input), { serial: true });
    const hooks = [0, 1].map(() => showHook(() => useCachedMutation(save)));
    await change(() => [save('a'), ...hooks.map(({ result }, at) => result.current.mutate(at))]);
    for (const at of [0, 1, 2]) {
      expect(calls).toHaveLength(at + 1);
      await change(() => calls[at].resolve('saved'));
    }
  });

  it.each(['invalidates', 'serial', 'meta'])('refuses %s in the hook', (name) => {
    expectRenderErrors();
    const mutation = createMutation(() => {});
    expect(() => showHook(() => useCachedMutation(mutation, { [name]: true }))).toThrow(
      `unknown option "${name}"; use onSuccess, onError, onSettled`,
    );
  });
});

it('awaitReloads keeps the hook pending until the screen has the new value', async () => {
  const { load, calls: loads } = deferredLoader();
  const cache = testCache({ load });
  cache.set('key', 'old');
  const { result, rendered } = showHook(() => {
    const { mutate, status } = useCachedMutation(() => {}, {
      invalidates: [cache],
      awaitReloads: true,
    });
    return { mutate, text: `${status} ${useCached(cache, 'key').value}` };
  });
  await change(() => result.current.mutate());
  await change(() => loads[0].resolve('new'));
  expect(rendered.map(({ text }) => text)).not.toContain('success old');
  expect(result.current.text).toBe('success new');
});

it.each([
  ['in place', (run) => [run, { meta: 'toast' }]],
  ['by createMutation', (run) => [createMutation(run, { meta: 'toast' }), { onError() {} }]],
])('watchFailures hears once of a failed call of a mutation defined %s', async (_, define) => {
  const scope = testScope();
  const failures = record(watchFailures(scope));
  const { result } = showHook(() => useCachedMutation(...define(throwing(refused))), 0, scope);
  await change(() => result.current.mutate('a', { onError() {} }));
  expect(failures.values).toEqual([
    { kind: 'mutation', input: 'a', error: refused, meta: 'toast' },
  ]);
});

it('serial holds across the renders of an inline function', async () => {
  const { result, saves, rerender } = saving({ serial: true });
  await change(() => result.current.mutate('a'));
  rerender(1);
  await change(() => result.current.mutate('b'));
  expect(saves).toHaveLength(1);
  await change(() => saves[0].resolve('saved'));
  expect(saves).toHaveLength(2);
});

describe('the callbacks of a call', () => {
  it('run for every call, with its outcome, input and scope', async () => {
    const scope = testScope();
    const { result, saves } = saving({}, scope);
    const [onSuccess, onError] = [vi.fn(), vi.fn()];
    for (const input of 'ab') act(() => result.current.mutate(input, { onSuccess, onError }));
    await change(() => saves[1].reject(refused));
    await change(() => saves[0].resolve('saved'));
    expect(onSuccess.mock.calls).toEqual([['saved', 'a', scope]]);
    expect(onError.mock.calls).toEqual([[refused, 'b', scope]]);
  });

  it.each([
    ['resolve', 'success'],
    ['reject', 'error'],
  ])("do not run once it has unmounted, though the hook's do (%s)", async (how, status) => {
    const heard = [];
    const { result, saves, unmount } = saving(noting(heard, 'hook'));
    act(() => result.current.mutate('a', noting(heard, 'call')));
    unmount();
    await change(() => saves[0][how]('outcome'));
    expect(heard).toEqual([`hook ${status}`, `hook settled as ${status}`]);
  });

  it('are dropped after a clear, but for onSettled', async () => {
    const [heard, scope] = [[], testScope()];
    const { result, saves } = saving({}, scope);
    act(() => result.current.mutate('a', noting(heard, 'call')));
    scope.clear();
    await change(() => saves[0].resolve('saved'));
    expect(heard).toEqual(['call settled as success']);
  });

  it('fail the call if onSuccess throws', async () => {
    const { result, saves } = saving();
    act(() => result.current.mutate('a', { onSuccess: throwing(refused) }));
    await change(() => saves[0].resolve('saved'));
    expect(result.current).toMatchObject({ status: 'error', error: refused });
  });

  it.each([
    [{ onSucess() {} }, /unknown option "onSucess"; use onSuccess/],
    [{ serial: true }, /unknown option "serial"/],
    [{ onError: 'log' }, /onError must be a function, not "log"/],
  ])('are checked before anything is sent (%#)', async (callbacks, message) => {
    const { result, saves } = saving();
    let call;
    await change(() => (call = track(result.current.mutateAsync('a', callbacks))));
    expect([call.error.message, saves]).toEqual([expect.stringMatching(message), []]);
    expect(result.current.error).toBe(call.error);
  });
});

describe('mutate, handed over as a callback', () => {
  it('works in forEach', async () => {
    const { result, saves } = saving();
    await change(() => ['a', 'b'].forEach(result.current.mutate));
    expect(saves.map(({ key }) => key)).toEqual(['a', 'b']);
  });

  // The form library is installed beside React 19, and would not find React 18.
  it.skipIf(version < '19')("works in react-hook-form's handleSubmit", async () => {
    const run = vi.fn();
    const Form = () => {
      const { handleSubmit } = useForm({ defaultValues: { name: 'Ada' } });
      return <form aria-label="user" onSubmit={handleSubmit(useCachedMutation(run).mutate)} />;
    };
    await show(<Form />);
    await change(() => fireEvent.submit(screen.getByRole('form')));
    expect(run.mock.calls).toEqual([[{ name: 'Ada' }]]);
  });

  it("ignores React's events, and what other libraries pass after the value", async () => {
    const { result, saves } = saving();
    await show(<button onClick={(event) => result.current.mutate('a', event)} />);
    await change(() => screen.getByRole('button').click());
    for (const second of [null, { resetForm() {} }, { action: 'select', meta: 1 }]) {
      await change(() => result.current.mutate('a', second));
    }
    expect(saves).toHaveLength(4);
  });
});
