import { createMutation, createScope, keyIn, watchFailures } from 'halflife-cache';
import { describe, expect, it, vi } from 'vitest';
import { record, settle, throwing, track, withFakeClock } from '../support/cache';
import { refused, setUp } from './support';

withFakeClock();

describe('awaitReloads', () => {
  const awaiting = (others = {}) =>
    setUp((list) => ({ awaitReloads: true, invalidates: [keyIn(list, 'key')], ...others }));

  it.each(['resolve', 'reject'])('ends the call when its reload %ss', async (how) => {
    const callbacks = { onSuccess: vi.fn(), onSettled: vi.fn() };
    const { append, saves, loads } = awaiting(callbacks);
    const call = track(append('b'));
    const state = () => [
      call.status,
      ...Object.values(callbacks).map((fn) => fn.mock.calls.length),
    ];
    await saves[0].resolve('saved');
    expect(state()).toEqual(['pending', 1, 0]);
    await loads[0][how]('aB');
    expect(state()).toEqual(['resolved', 1, 1]);
  });

  it('waits for a reload that onSuccess sets off', async () => {
    const { append, saves, loads, cache } = awaiting({
      invalidates: [],
      onSuccess: () => cache.invalidate('key'),
    });
    const call = track(append('b'));
    await saves[0].resolve('saved');
    expect(call.status).toBe('pending');
    await loads[0].resolve('aB');
    expect(call.status).toBe('resolved');
  });

  it('waits for no other load, and none of an unwatched key', async () => {
    const { append, saves, loads, cache, shown } = awaiting();
    record(cache.watch('other'));
    shown.stop();
    const call = track(append('b'));
    await saves[0].resolve('saved');
    expect([call.status, loads.map(({ key }) => key)]).toEqual(['resolved', ['other']]);
  });

  it('waits for a reload that later serial calls hold back, and does not hold them back', async () => {
    const { append, saves, loads } = awaiting({ serial: true });
    const calls = [...'bc'].map((input) => track(append(input)));
    await saves[0].resolve('saved');
    await saves[1].resolve('saved');
    expect(calls.map(({ status }) => status)).toEqual(['pending', 'pending']);
    await loads[0].resolve('aBC');
    expect(calls.map(({ status }) => status)).toEqual(['resolved', 'resolved']);
  });

  it('follows a reload that starts again', async () => {
    const { append, saves, loads, cache } = awaiting();
    const call = track(append('b'));
    await saves[0].resolve('saved');
    cache.invalidate('key');
    await loads[0].resolve('outdated');
    expect(call.status).toBe('pending');
    await loads[1].resolve('aB');
    expect(call.status).toBe('resolved');
  });

  it.each([
    ['a sign-out', ({ scope }) => scope.clear({ reload: false })],
    ['a dispose', ({ scope }) => scope.dispose()],
  ])('stops waiting at %s', async (_, end) => {
    const mutation = awaiting();
    const call = track(mutation.append('b'));
    await mutation.saves[0].resolve('saved');
    end(mutation);
    await settle();
    expect(call.status).toBe('resolved');
  });
});

describe('watchFailures', () => {
  it('hears once of each failed call in its scope, with the meta', async () => {
    const { append, saves, scope } = setUp(() => ({ meta: { toast: 'Not saved' } }));
    const [failures, others] = [scope, createScope()].map((one) => record(watchFailures(one)));
    for (const input of 'bc') void append(input);
    await saves[0].resolve('saved');
    await saves[1].reject(refused);
    expect([failures.values, others.values]).toEqual([
      [{ kind: 'mutation', input: 'c', error: refused, meta: { toast: 'Not saved' } }],
      [],
    ]);
  });

  it.each(['optimistic', 'invalidates', 'onSuccess'])('hears when %s throws', async (name) => {
    const { append, saves, scope } = setUp(() => ({ [name]: throwing(refused) }));
    const failures = record(watchFailures(scope));
    void append('b');
    await (saves[0]?.resolve('saved') ?? settle());
    expect(failures.values).toMatchObject([{ kind: 'mutation', error: refused }]);
  });

  it("hears nothing of the last user's calls, whose 401 would sign out the next", async () => {
    const { append, saves, scope } = setUp(() => ({ serial: true }));
    const failures = record(watchFailures(scope));
    for (const input of 'bc') void append(input);
    scope.clear({ reload: false });
    await saves[0].reject(refused);
    expect(failures.values).toEqual([]);
  });
});

it('a clear of a scope with no caches rejects unsent serial calls at once', async () => {
  const scope = createScope();
  const save = createMutation(() => new Promise(() => {}), { serial: true });
  const calls = [0, 1].map(() => track(save(undefined, { scope })));
  scope.clear();
  await settle();
  expect(calls.map(({ status }) => status)).toEqual(['pending', 'rejected']);
});
