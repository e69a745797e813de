import { createMutation, createScope, optimistic } from 'halflife-cache';
import { onTestFinished } from 'vitest';
import { deferredLoader, record, testCache } from '../support/cache';

export const refused = new Error('refused');

/** A watched text that holds 'a', in a scope, and a mutation that appends to it. */
export function setUp(optionsFor = (_list) => ({})) {
  const scope = createScope();
  onTestFinished(() => scope.dispose());
  const { load, calls: loads } = deferredLoader();
  const { load: save, calls: saves } = deferredLoader();
  const list = testCache({ load, retry: 0 });
  const cache = scope.of(list);
  cache.set('key', 'a');
  const shown = record(cache.watchValue('key'));
  const mutation = createMutation((input: string) => save(input, undefined), {
    optimistic: (input, scope) => optimistic(scope.of(list), 'key', (text) => text + input),
    ...optionsFor(list),
  });
  const append = (input: string) => mutation(input, { scope });
  const sent = () => saves.map(({ key }) => key);
  return { scope, list, cache, loads, saves, shown, mutation, append, sent };
}
