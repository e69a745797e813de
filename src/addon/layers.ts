import type { Cache } from '../api/cache.js';
import type { Layer } from '../mutations/layer-stack.js';
import { layersBehind, type OptimisticLayer } from '../mutations/optimistic.js';
import { transact } from '../state/transaction.js';

// What the outbox does with layers, beyond `commit` and `rollback`. A layer of the user's own
// making gets the nearest public call, or none.

const behind = (handle: OptimisticLayer): Layer<unknown, unknown> | undefined =>
  layersBehind.get(handle) as Layer<unknown, unknown> | undefined;

/**
 * Says whether background reloads wait for a layer. One that they do not wait for is shown over
 * each new value, and if that is said in the change that made it, no load in flight is dropped.
 */
export function holdReloads(handle: OptimisticLayer, holds: boolean): void {
  const layer = behind(handle);
  transact(() => layer?.stack.hold(layer, holds));
}

/** Writes a layer as an edit, even over a stale or reloaded value, unless it changes nothing. */
export function commitAsEdit(handle: OptimisticLayer): void {
  const layer = behind(handle);
  transact(() => (layer ? layer.stack.commit(layer, undefined, true) : handle.commit()));
}

/** The cache that a layer lies in. */
export function cacheOf(handle: OptimisticLayer): Cache | undefined {
  return behind(handle)?.stack.slot.core.cache;
}

/** Calls `listener`, after the change, if a clear or `dispose` takes a pending layer away. */
export function onDiscard(handle: OptimisticLayer, listener: () => void): void {
  const layer = behind(handle);
  if (layer) layer.onDiscard = listener;
}
