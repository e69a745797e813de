import type { Cache } from '../api/cache.js';
import type { OptimisticLayer } from '../api/mutation.js';
import { coreOf } from '../cache/cache.js';
import { describe } from '../errors.js';
import { catchUpAsking } from '../expiry/ageing.js';
import { message } from '../state/core.js';
import { isShown } from '../state/standing.js';
import { transact } from '../state/transaction.js';
import { readClock } from '../store/clock.js';
import { locate } from '../store/trie.js';
import { layerLog } from './layer-log.js';
import { LayerStack, type Shown } from './layer-stack.js';

export type { OptimisticLayer };

/** The layer behind each handle, for the outbox. */
export const layersBehind = /* @__PURE__ */ new WeakMap<object, unknown>();

/**
 * Shows `change` of a key's value until it is committed or rolled back. Streams, hooks and `entry`
 * show it; reads, events, storage and other tabs do not. `change` runs again whenever the confirmed
 * value changes, so it must be pure. If it throws at once, so does this call, and no layer is made.
 */
export function optimistic<K, V>(
  cache: Cache<K, V>,
  key: NoInfer<K>,
  change: (value: NoInfer<V>) => NoInfer<V>,
): OptimisticLayer<V> {
  const core = coreOf(cache);
  if (typeof change !== 'function') {
    throw new TypeError(message(core, `optimistic needs a function, not ${describe(change)}`));
  }
  return transact(() => {
    const slot = locate(core, key);
    const now = readClock(core);
    catchUpAsking(slot, now);
    let shown: Shown<V> | undefined;
    if (isShown(slot, now)) {
      const confirmed = slot.value!;
      const below = slot.activity?.overlay;
      shown = { confirmed, value: change(below ? below.show(confirmed) : confirmed) };
      if (shown.value === undefined) {
        throw new TypeError(message(core, `optimistic got no value for key ${describe(key)}`));
      }
    }
    const stack = (slot.activity?.overlay as LayerStack<K, V> | undefined) ?? new LayerStack(slot);
    const layer = stack.add(change, shown);
    const handle: OptimisticLayer<V> = {
      commit: (value) => transact(() => stack.commit(layer, value)),
      rollback: () => transact(() => stack.rollback(layer)),
    };
    layersBehind.set(handle, layer);
    layerLog.made?.push(handle);
    return handle;
  });
}
