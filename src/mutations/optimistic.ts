import type { Cache } from '../api/cache.js';
import { coreOf } from '../cache/cache.js';
import { write } from '../cache/writes.js';
import { describe } from '../errors.js';
import { catchUpAsking } from '../expiry/ageing.js';
import { pin, unpin } from '../expiry/eviction.js';
import { isCurrent, tell } from '../loading/flight.js';
import { joinLoad, leaveLoad } from '../loading/request.js';
import { drive } from '../loading/start.js';
import type { Overlay } from '../state/activity.js';
import { message } from '../state/core.js';
import type { Waiter } from '../state/load.js';
import type { Slot } from '../state/slot.js';
import { isFresh, isShown } from '../state/standing.js';
import { touch, transact } from '../state/transaction.js';
import { locate } from '../store/trie.js';
import { layerLog } from './layer-log.js';

/** A change that is shown but not confirmed. Only the first `commit` or `rollback` counts. */
export interface OptimisticLayer<V = unknown> {
  /** Writes `value`, or else the change. If its base is stale or has moved on, reloads instead. */
  commit(value?: V): void;
  /** Takes this change away, and leaves the others. */
  rollback(): void;
}

interface Layer<V> {
  readonly change: (value: V) => V;
  /** The key's count of landed loads when the layer began. */
  readonly landings: number;
  /** Set once it is committed and waits for a reload: the count of landings that confirms it. */
  confirmedAt?: number;
}

/** What a stack shows over one confirmed value. */
interface Shown<V> {
  readonly confirmed: V;
  readonly value: V;
}

/** The layers of one key, oldest first. It pins the key for as long as it has any. */
class LayerStack<K, V> implements Overlay<V> {
  #layers: Layer<V>[] = [];
  #shown: Shown<V> | undefined;
  /** Takes back the wait for the reload that is to confirm the committed layers. */
  #stopWaiting: (() => void) | undefined;
  readonly #slot: Slot<K, V>;

  constructor(slot: Slot<K, V>) {
    this.#slot = slot;
    pin(slot);
    slot.activity!.overlay = this;
  }

  show(confirmed: V): V {
    this.#dropConfirmed();
    if (!this.#shown || !Object.is(this.#shown.confirmed, confirmed)) {
      this.#shown = { confirmed, value: this.#layers.reduce(applyLayer, confirmed) };
    }
    return this.#shown.value;
  }

  discard(): void {
    this.#stopWaiting?.();
    this.#keep([]);
  }

  /** Adds a layer. `shown` is what the whole stack then shows, if that is known already. */
  add(change: (value: V) => V, shown?: Shown<V>): Layer<V> {
    const activity = this.#slot.activity!;
    const layer = { change, landings: activity.landings };
    this.#stopWaiting?.();
    this.#keep([...this.#layers, layer]);
    this.#shown = shown;
    // A reload may or may not hold this change, which would then flicker away or show twice.
    const { load } = activity;
    if (shown && load && !load.live && !load.starter && !activity.waiters?.length) {
      tell(this.#slot, { type: 'layered' });
    }
    return layer;
  }

  commit(layer: Layer<V>, value: V | undefined): void {
    const slot = this.#slot;
    if (!this.#isPending(layer)) return;
    const isSoundBase = isFresh(slot, Date.now()) && layer.landings === slot.activity!.landings;
    if (value === undefined && !isSoundBase && slot.core.settings.load) {
      const { landings, load } = slot.activity!;
      layer.confirmedAt = landings + 1;
      this.#confirmByReload();
      // A load that is still in flight may have left the server before the change arrived.
      if (load && isCurrent(load)) drive(slot, { type: 'edited' }, load.loader);
      return;
    }
    // The server's own answer holds the changes that it confirmed before.
    if (value !== undefined) this.#keep(this.#layers.filter((other) => this.#isPending(other)));
    try {
      if (value === undefined && isFresh(slot, Date.now())) value = layer.change(slot.value!);
      if (value !== undefined) write(slot, value, undefined, slot.tags);
    } finally {
      this.rollback(layer);
    }
  }

  rollback(layer: Layer<V>): void {
    if (!this.#isPending(layer)) return;
    this.#dropConfirmed();
    this.#keep(this.#layers.filter((other) => other !== layer));
    this.#confirmByReload();
  }

  #isPending(layer: Layer<V>): boolean {
    return !layer.confirmedAt && this.#layers.includes(layer);
  }

  /** An explicit load can confirm a committed layer while a later one is still pending. */
  #dropConfirmed(): void {
    const { landings } = this.#slot.activity!;
    const left = this.#layers.filter(({ confirmedAt = Infinity }) => landings < confirmedAt);
    if (left.length === this.#layers.length) return;
    this.#layers = left;
    this.#shown = undefined;
  }

  /** Once no layer is pending, reloads the key, and drops the layers as that load settles. */
  #confirmByReload(): void {
    const slot = this.#slot;
    const layers = this.#layers;
    if (!layers.length || layers.some((layer) => !layer.confirmedAt)) return;
    const loader = slot.core.settings.load;
    if (!loader) return this.#keep([]);
    const activity = slot.activity!;
    const settle = (): void => this.#keep([]);
    const waiter: Waiter<K, V> = { resolve: settle, reject: settle, loader, anew: true };
    this.#stopWaiting = () => leaveLoad(slot, waiter);
    // It joins the load rather than starts it, so that an invalidation moves it to the next one.
    joinLoad(slot, waiter);
    // Left to review where it can be, so that an invalidation in the same batch costs no second load.
    if (activity.load) drive(slot, { type: 'asked' }, loader);
    else tell(slot, { type: 'layered' });
  }

  #keep(layers: Layer<V>[]): void {
    const slot = this.#slot;
    this.#layers = layers;
    this.#shown = undefined;
    if (slot.activity?.overlay !== this) return;
    touch(slot);
    if (layers.length) return;
    slot.activity.overlay = undefined;
    unpin(slot);
  }
}

/** A change that does not fit a later confirmed value is left out, so the key can still be shown. */
function applyLayer<V>(value: V, { change }: Layer<V>): V {
  try {
    const changed = change(value);
    return changed === undefined ? value : changed;
  } catch {
    return value;
  }
}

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
    const now = Date.now();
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
    layerLog.made?.push(handle);
    return handle;
  });
}
