import fc from 'fast-check';
import { loadEarlier, loadMore, optimistic, updateAll } from 'halflife-cache';
import { indexOfKey, keyAt, makeValue, marked, sizeOf } from './data.js';
import { changes, pick, sometimes, ticks, upTo } from './options.js';
import * as layers from './reference/layers.js';
import * as loads from './reference/loads.js';
import * as pages from './reference/pages.js';
import * as reads from './reference/reads.js';
import * as store from './reference/store.js';
import * as whole from './reference/whole.js';
import * as writes from './reference/writes.js';
import type { World } from './world.js';

// The calls that a step or a subscriber can make. Each is made on the cache and on the model.

/** A place in the run's `keys`. The first come up most, so that commands meet on them. */
const key = pick(0, 0, 0, 0, 1, 1, 1, 2, 2, 3, 4, 5);
/** Picks from a list that only the run knows, counting from its newest item. */
export const which = pick(0, 0, 0, 1, 1, 2, 3, 5);
export const shape = fc.record({ size: upTo(4, 1), tag: pick('t', 'u'), stride: pick(1, 1, 2, 0) });
const writeOptions = sometimes(
  fc.oneof(
    fc.record({ lifetime: ticks(0, 2, 9) }),
    fc.record({ within: ticks(-1, 0, 1, 5) }),
    fc.record({ tags: fc.subarray(['t', 'u']) }),
  ),
);
const filter = fc.record({
  prefix: sometimes(pick([], ['a'], ['a', 1], ['a', { id: 1 }], ['b'])),
  tags: sometimes(fc.subarray(['t', 'u'], { minLength: 1 })),
  largerThan: sometimes(upTo(3, 1)),
});

export const takeChosen = <T>(list: T[], index: number): T | undefined =>
  list.splice(-1 - (index % list.length), 1)[0];

const filterOf = ({ largerThan, ...parts }) => ({
  ...parts,
  where: largerThan && ((_key, value) => sizeOf(value) > largerThan),
});
const optionsOf = (world: World, options) =>
  options && 'within' in options ? { until: world.clock.now + options.within } : options;
const valueOf = (world: World, given) =>
  world.history.written(given && makeValue(world.newName('w'), given));

function write(name: string, onModel) {
  return (world: World, { key, cell, shape, options }) => {
    const given = [valueOf(world, shape), optionsOf(world, options)];
    world.call(
      () => world.cache[name](key, ...given),
      () => onModel(cell, ...given),
    );
  };
}

/** A call that takes only a key. If it gives a value, that is a read. */
function keyed(name: string, onModel) {
  return (world: World, { key, cell }) =>
    world.call(
      () => world.history.read(() => world.cache[name](key)),
      () => onModel(cell),
    );
}

function bulk(name: 'deleteAll' | 'invalidateAll') {
  return (world: World, { filter }) =>
    world.call(
      () => world.cache[name](filterOf(filter)),
      () => whole.removeAll(world.model, name, filterOf(filter)),
    );
}

function extend(load, side: 'next' | 'previous') {
  return (world: World, { key, cell }) => {
    // The brake on these calls is left to the simulation, so they stop short of five failures.
    const failing = (world.failingPages[`${cell.key} ${side}`] ??= { count: 0 });
    if (failing.count++ >= 5) return void failing.count--;
    world.follow(
      () => load(world.cache, key).then(() => void failing.count--),
      (caller) => pages.extend(cell, side, caller),
    );
  };
}

function getOrCompute(world: World, { key, cell, shape }) {
  const value = makeValue(world.newName('w'), shape);
  let wasMiss = false;
  const compute = () => {
    wasMiss = true;
    world.call(
      () => true,
      () => (writes.set(cell, value), true),
    );
    return world.history.written(value);
  };
  world.call(
    () => {
      const result = world.history.read(() => world.cache.getOrCompute(key, compute));
      return wasMiss && result === value ? undefined : result;
    },
    () => reads.get(cell),
  );
}

function update(world: World, { key, cell, shape }) {
  const name = world.newName('u');
  const change = (value) => shape && (value ? marked(value, name) : makeValue(name, shape));
  world.call(
    () => world.cache.update(key, (value) => world.history.edited(change(value), name)),
    () => reads.update(cell, change),
  );
}

function editAll(world: World, { filter }) {
  const name = world.newName('u');
  const change = (value) => marked(value, name);
  const edit = (value) => world.history.edited(change(value), name);
  // With no events to follow, the model could not tell which of two edits evicted the other.
  if (!world.isHeard) return;
  world.call(
    () => updateAll(world.cache, filterOf(filter), edit),
    () => whole.updateAll(world.model, filterOf(filter), change),
  );
}

function clear(world: World, { reload }) {
  world.call(
    () => world.cache.clear({ reload }),
    () => whole.clear(world.model, reload),
  );
}

function getOrLoad(world: World, { key, cell, mayLeave }) {
  const controller = mayLeave && new AbortController();
  const caller = world.follow(
    () => world.cache.getOrLoad(key, controller ? { signal: controller.signal } : undefined),
    (caller) => reads.getOrLoad(cell, caller),
  );
  if (controller) world.leavers.push({ controller, cell, caller });
}

function leave(world: World, { which }) {
  const { controller, cell, caller } = takeChosen(world.leavers, which) ?? {};
  if (!controller) return;
  world.call(
    () => controller.abort(new URIError()),
    () => (caller(new URIError()), loads.leave(cell, caller)),
  );
}

/** Showing the key is when its layers notice that it has been written since their last commit. */
function watchInModel(cell, watcher) {
  reads.watch(cell, watcher);
  if (cell.isShown) layers.layered(cell);
}

function watch(world: World, { key, cell, loads }) {
  const watcher = { cell, loads, subscription: undefined, last: undefined };
  const hear = world.subscriber((entry) => (watcher.last = entry));
  // The first entry comes in the middle of the subscription, and the others after a change.
  const listen = (entry) => (watcher.last ? hear(entry) : world.withinChange(() => hear(entry)));
  world.call(
    () => {
      watcher.subscription = world.cache.watch(key, { load: loads }).subscribe(listen);
      world.watchers.push(watcher);
    },
    () => watchInModel(cell, watcher),
  );
}

function watchValue(world: World, { key, cell, loads }) {
  const watcher = { cell, loads, subscription: undefined, values: [] };
  const next = world.subscriber((value) => watcher.values.push(value));
  // An error ends the subscription. A key that sends news is at rest, even if timers are overdue.
  const error = () => {
    const isNews = !!watcher.subscription && world.isLagging;
    world.watchers = world.watchers.filter((other) => other !== watcher);
    world.call(
      () => {},
      () => (isNews && whole.attendTo(cell), reads.unwatch(cell, watcher)),
    );
  };
  const subscribe = () => {
    watcher.subscription = world.cache.watchValue(key, { load: loads }).subscribe({ next, error });
    if (!watcher.subscription.closed) world.watchers.push(watcher);
  };
  // In a batch, as nothing else tells a value sent on subscription from one sent just after it.
  world.call(
    () => world.cache.batch(() => world.withinChange(subscribe)),
    () => watchInModel(cell, watcher),
  );
}

function unwatch(world: World, { which }) {
  const watcher = takeChosen(world.watchers, which);
  if (!watcher) return;
  world.call(
    () => watcher.subscription.unsubscribe(),
    () => reads.unwatch(watcher.cell, watcher),
  );
}

function addLayer(world: World, { key, cell }) {
  const layer = { mark: world.newName('o') };
  const change = (value) => marked(value, layer.mark);
  world.call(
    () => void world.layers.push({ cell, layer, real: optimistic(world.cache, key, change) }),
    () => layers.addLayer(cell, layer),
  );
}

function settleLayer(name: 'commit' | 'rollback') {
  return (world: World, { which, shape }) => {
    const { cell, layer, real } = takeChosen(world.layers, which) ?? {};
    if (!layer) return;
    const value = valueOf(world, shape);
    world.call(
      () => real[name](value),
      () => layers[name](cell, layer, value),
    );
  };
}

function listKeys(world: World, { filter }) {
  const fresh = () => whole.matching(world.model, filterOf(filter)).filter((cell) => cell.isFresh);
  world.call(
    () => world.cache.keys(filterOf(filter)).map(indexOfKey).sort(),
    () => fresh().map((cell) => cell.key),
  );
}

function configure(world: World, { changes }) {
  // With no events to follow, the model could not tell which of two expired entries was evicted.
  const given = world.isHeard ? changes : { ...changes, delegate: undefined };
  world.call(
    () => world.cache.configure(world.optionsFor(given)),
    () => whole.configure(world.model, given),
  );
}

function shrink(world: World, { entries, bytes }) {
  world.call(
    () => world.cache.shrink({ entries, bytes }),
    () => (store.purge(world.model), store.evict(world.model, undefined, entries, bytes)),
  );
}

function refresh(world: World, { key, cell }) {
  world.follow(
    () => world.cache.refresh(key),
    (caller) => loads.wait(cell, caller, true),
  );
}

function purge(world: World) {
  world.call(
    () => world.cache.purge(),
    () => store.purge(world.model),
  );
}

const mayLoad = pick(true, true, true, false);
const mostly = <T>(arbitrary: fc.Arbitrary<T>) =>
  fc.option(arbitrary, { nil: undefined, freq: 10 });

/** For each call: how often it comes, its random arguments, and how it is made. */
const CALLS = {
  get: [6, { key }, keyed('get', reads.get)],
  peek: [1, { key }, keyed('peek', (cell) => cell.freshValue)],
  keys: [1, { filter }, listKeys],
  set: [10, { key, shape: mostly(shape), options: writeOptions }, write('set', writes.set)],
  add: [2, { key, shape, options: writeOptions }, write('add', reads.add)],
  update: [6, { key, shape: mostly(shape) }, update],
  updateAll: [1, { filter }, editAll],
  getOrCompute: [2, { key, shape }, getOrCompute],
  take: [1, { key }, keyed('take', writes.take)],
  delete: [1, { key }, keyed('delete', (cell) => !!writes.take(cell))],
  invalidate: [4, { key }, keyed('invalidate', writes.invalidate)],
  deleteAll: [1, { filter }, bulk('deleteAll')],
  invalidateAll: [2, { filter }, bulk('invalidateAll')],
  clear: [1, { reload: fc.boolean() }, clear],
  purge: [1, {}, purge],
  shrink: [1, { entries: sometimes(upTo(3), 2), bytes: sometimes(upTo(6)) }, shrink],
  configure: [3, { changes }, configure],
  watch: [6, { key, loads: mayLoad }, watch],
  watchValue: [2, { key, loads: mayLoad }, watchValue],
  unwatch: [6, { which }, unwatch],
  getOrLoad: [5, { key, mayLeave: fc.boolean() }, getOrLoad],
  leave: [1, { which }, leave],
  refresh: [2, { key }, refresh],
  loadMore: [6, { key }, extend(loadMore, 'next')],
  loadEarlier: [2, { key }, extend(loadEarlier, 'previous')],
  optimistic: [4, { key }, addLayer],
  commit: [3, { which, shape: sometimes(shape) }, settleLayer('commit')],
  rollback: [2, { which }, settleLayer('rollback')],
} as const;

/** About half of the calls, and always `set`. */
export const someCalls = fc
  .tuple(...Object.keys(CALLS).map(() => fc.boolean()))
  .map((isIn) => Object.keys(CALLS).filter((name, index) => isIn[index] || name === 'set'));

export const callOf = (names = Object.keys(CALLS)) =>
  fc.oneof(
    ...names.map((name) => ({
      weight: CALLS[name][0],
      arbitrary: fc.record({ do: fc.constant(name), ...CALLS[name][1] }),
    })),
  );

export function makeCall(world: World, command) {
  const cell = world.model.cells[world.keys[command.key]];
  CALLS[command.do][2](world, { cell, ...command, key: cell && keyAt(cell.key) });
}
