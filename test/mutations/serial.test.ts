import { createMutation, createScope } from 'halflife-cache';
import { expect, it, onTestFinished, vi } from 'vitest';
import { deferredLoader, settle, throwing, track, withFakeClock } from '../support/cache';
import { refused, setUp } from './support';

withFakeClock();

const serial = (others = {}) => setUp(() => ({ serial: true, ...others }));

it('sends one call at a time, in order, and shows every layer at once', async () => {
  const { append, saves, sent, shown } = serial();
  for (const input of 'bcd') void append(input);
  expect([sent(), shown.last]).toEqual([['b'], 'abcd']);
  await saves[0].resolve('saved');
  expect(sent()).toEqual(['b', 'c']);
  await saves[1].resolve('saved');
  await saves[2].resolve('saved');
  void append('e');
  expect(sent()).toEqual(['b', 'c', 'd', 'e']);
  expect(shown.values).toEqual(['a', 'ab', 'abc', 'abcd', 'abcde']);
});

it('goes on after a failure', async () => {
  const { append, saves, sent, shown } = serial();
  for (const input of 'bc') track(append(input));
  await saves[0].reject(refused);
  expect([sent(), shown.last]).toEqual([['b', 'c'], 'ac']);
});

it.each([
  ['onSuccess', 'resolve'],
  ['invalidates', 'resolve'],
  ['onSettled', 'resolve'],
  ['onError', 'reject'],
])('goes on, with the later layers, after %s throws', async (name, how) => {
  const log = vi.spyOn(console, 'error').mockImplementation(() => {});
  onTestFinished(() => log.mockRestore());
  const { append, saves, sent, shown } = serial({ [name]: throwing(refused) });
  for (const input of 'bc') track(append(input));
  await saves[0][how]('outcome');
  expect([sent(), shown.last.at(-1)]).toEqual([['b', 'c'], 'c']);
});

it('lets no call overtake because a waiting one failed to make its layer', async () => {
  const { append, saves, sent } = serial({
    optimistic: (input) => (input === 'c' ? throwing(refused)() : undefined),
  });
  for (const input of 'bcd') track(append(input));
  await settle();
  expect(sent()).toEqual(['b']);
  await saves[0].resolve('saved');
  expect(sent()).toEqual(['b', 'd']);
});

it('sends the next call after onSuccess has begun, which may wait for a later call', async () => {
  let version = 1;
  const seen = [];
  const save = createMutation(async (input: string) => void seen.push(input + version), {
    serial: true,
    onSuccess: (_value, input) => (version++, input === 'a' && save('c')),
  });
  await Promise.all([save('a'), save('b')]);
  expect(seen).toEqual(['a1', 'b2', 'c3']);
});

it('under true, keeps two mutations of one function apart, and two scopes', () => {
  const run = vi.fn(() => new Promise(() => {}));
  const [one, other] = [true, true].map((serial) => createMutation(run, { serial }));
  void [one(), one(), other(), one(undefined, { scope: createScope() })];
  expect(run).toHaveBeenCalledTimes(3);
});

it('under a function, joins the calls of all mutations whose keys are equal by value', async () => {
  const scope = createScope();
  const { load, calls } = deferredLoader();
  const [rename, remove] = ['rename', 'remove'].map((verb) =>
    createMutation((id: number) => load(`${verb} ${id}`), { serial: (id) => ['todo', { id }] }),
  );
  void [rename(1, { scope }), remove(1, { scope }), remove(2, { scope })];
  await settle();
  expect(calls.map(({ key }) => key)).toEqual(['rename 1', 'remove 2']);
  await calls[0].resolve('saved');
  expect(calls[2].key).toBe('remove 1');
});

it.each(['clear', 'dispose'])('rejects unsent calls at once on a %s of the scope', async (how) => {
  const callbacks = { onError: vi.fn(), onSettled: vi.fn() };
  const { append, saves, sent, scope } = serial(callbacks);
  const calls = [...'bcd'].map((input) => track(append(input)));
  scope[how]();
  await settle();
  expect(calls.map(({ error }) => error?.name)).toEqual([undefined, 'AbortError', 'AbortError']);
  await saves[0].resolve('saved');
  expect([sent(), calls[0].value]).toEqual([['b'], 'saved']);
  expect(callbacks.onSettled).toHaveBeenCalledTimes(3);
});

it('sends nothing that was waiting when a callback cleared the scope', async () => {
  const { append, saves, sent, scope } = serial({ onError: () => scope.clear() });
  const calls = [...'bc'].map((input) => track(append(input)));
  await saves[0].reject(refused);
  expect([sent(), calls[1].error.name]).toEqual([['b'], 'AbortError']);
});

it('keeps a call made after a clear behind the one in flight', async () => {
  const { append, saves, sent, scope } = serial();
  for (const input of 'bc') track(append(input));
  scope.clear();
  void append('d');
  await settle();
  expect(sent()).toEqual(['b']);
  await saves[0].resolve('saved');
  expect(sent()).toEqual(['b', 'd']);
});

it('goes on after a clear of one cache', async () => {
  const { append, saves, sent, cache } = serial();
  for (const input of 'bc') void append(input);
  cache.clear();
  await saves[0].resolve('saved');
  expect(sent()).toEqual(['b', 'c']);
});
