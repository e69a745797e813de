import { deepStrictEqual, ok, strictEqual } from 'node:assert';
import { keyAt, show, sizeOf } from './data.js';
import { checkInside, storedSlots } from './inner-checks.js';
import { entryOf, viewOf } from './reference/whole.js';
import type { World } from './world.js';

/** `deepStrictEqual` for flat records. It is left to explain a difference, as it is slow. */
function checkFields(actual: object, expected: object) {
  for (const name in expected)
    if (actual[name] !== expected[name]) deepStrictEqual(actual, expected);
}

/** What holds at any moment, even while timers are overdue: an expired value is never given out. */
export function checkReads({ cache, model, history, clock }: World) {
  for (const cell of model.cells) {
    const key = keyAt(cell.key);
    const value = history.read(() => cache.peek(key));
    const entry = cache.entry(key);
    strictEqual(show(value), show(cell.freshValue), `peek of key ${cell.key} is wrong`);
    strictEqual(cache.has(key), !!value);
    if (value) ok(clock.now < entry.expiresAt, `key ${cell.key} is read past its deadline`);
    else ok(!entry.value || entry.stale, `key ${cell.key} is shown, and not as stale`);
    checkFields({ value: show(entry.value), stale: entry.stale }, viewOf(cell));
  }
}

function checkEntries({ cache, model, watchers }: World) {
  for (const cell of model.cells) {
    const entry = cache.entry(keyAt(cell.key));
    checkFields(
      { key: cell.key, ...entry, value: show(entry.value), error: !!entry.error },
      entryOf(cell),
    );
  }
  for (const { cell, last, values } of watchers) {
    const entry = cache.entry(keyAt(cell.key));
    // An access that only slides the deadline does not emit.
    if (last) checkFields({ ...last, expiresAt: entry.expiresAt }, entry);
    else if (entry.value && !entry.stale) strictEqual(show(values.at(-1)), show(entry.value));
  }
}

/** `count` and `bytes` are true sums, and within the limits but for what may not be evicted. */
function checkBounds({ cache, model }: World) {
  const slots = storedSlots(cache);
  const { maxEntries, maxBytes, maxEntryBytes } = cache.options;
  const bytes = slots.reduce((sum, { value }) => sum + sizeOf(value), 0);
  const sums = [slots.length, maxBytes || maxEntryBytes ? bytes : 0];
  checkFields([cache.count, cache.bytes], sums);
  checkFields([model.stored.length, model.bytes], sums);
  if (cache.count > (maxEntries || Infinity) || cache.bytes > (maxBytes || Infinity)) {
    ok(slots.filter(({ activity }) => !activity?.pins).length <= 1, 'the cache is over a limit');
  }
}

/** No value has come or gone without its event. */
function checkHistory({ model, history }: World) {
  for (const { key, held, isStored } of model.cells) {
    const told = history.held.get(key);
    if (!isStored && told?.isStale) continue;
    strictEqual(show(told?.value), show(isStored ? held.value : undefined));
  }
}

function checkLoads(world: World) {
  for (const { actual, expected } of world.promises) {
    strictEqual(actual, expected, `a promise is ${actual}, and should be ${expected}`);
  }
  world.promises = world.promises.filter(({ actual }) => actual === 'pending');
  for (const { key, index, name, signal } of world.requests) {
    const isAborted = world.model.cells[key].requests[index].isAborted();
    if (signal) strictEqual(signal.aborted, isAborted, `${name} has aborted: ${signal.aborted}`);
  }
}

/** All that must hold after a step. */
export function checkAll(world: World) {
  world.replay();
  checkReads(world);
  checkEntries(world);
  checkBounds(world);
  checkLoads(world);
  if (world.isHeard) checkHistory(world);
  const { hits, misses } = world.model.stats;
  checkFields(world.cache.stats(), {
    hitRate: hits / (hits + misses) || 0,
    ...world.model.stats,
  });
  checkInside(world.cache);
}
