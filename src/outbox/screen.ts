import { cacheOf, commitAsEdit, holdReloads, onDiscard } from '../addon/layers.js';
import { collectLayers } from '../addon/mutations.js';
import { isDisposed } from '../addon/outbox.js';
import type { OptimisticLayer, Scope } from '../index.js';
import type { Context } from './context.js';
import { compare, itemsOf } from './machine/line.js';
import type { Change, Item, Queue } from './machine/state.js';
import { itemInFlight } from './machine/status.js';

/** Keeps the layers of a queue's free items on the caches, in the queue's order. */
export class Screen {
  readonly #context: Context;
  readonly #queue: Queue;
  readonly #onCleared: () => void;
  readonly #layers = new Map<string, readonly OptimisticLayer[]>();
  /** The scopes of the calls that asked for one. */
  readonly #scopes = new Map<string, Scope>();
  /** The layers that hold reloads back. */
  #holding: readonly OptimisticLayer[] | undefined;
  #isCleared = false;

  /** `onCleared` must lead to an `update`. */
  constructor(context: Context, queue: Queue, onCleared: () => void) {
    this.#context = context;
    this.#queue = queue;
    this.#onCleared = onCleared;
  }

  scopeOf(id: string): Scope {
    return this.#scopes.get(id) ?? this.#context.scope;
  }

  /** Makes the layers of a new call. If `optimistic` throws, so does this, and leaves none. */
  begin(change: Change, scope: Scope): void {
    this.#lay(change, scope);
    if (scope !== this.#context.scope) this.#scopes.set(change.id, scope);
  }

  /** Takes an accepted item's layers off, and gives for each a function that writes it. */
  commits(id: string): (() => void)[] {
    const layers = this.#layers.get(id) ?? [];
    this.#layers.delete(id);
    return layers.map((layer) => () => commitAsEdit(layer));
  }

  /** Brings the layers up to date with the queue. */
  update(): void {
    const { moved, byId } = this.#queue.line;
    const items = itemsOf(this.#queue);
    let first = this.#isCleared ? items[0] : undefined;
    this.#isCleared = false;
    for (const item of moved) {
      const { id } = item.change;
      if (!byId.has(id)) this.#scopes.delete(id);
      if (byId.get(id) !== item || !this.#shows(item)) this.#lift(id);
      else if (!this.#layers.has(id) && (!first || compare(item.change, first.change) < 0)) {
        first = item;
      }
    }
    moved.clear();
    // Layers lie in the order in which they were made, so all after a new one are made again.
    if (first) this.#layAgain(items.slice(items.lastIndexOf(first)));
    this.#hold(this.#layers.get(itemInFlight(this.#queue)?.change.id ?? ''));
  }

  #shows({ standing, condition, change }: Item): boolean {
    const { mode, names } = this.#queue;
    const isPending = standing === 'free' && condition !== 'accepted';
    return isPending && mode === 'active' && names.includes(change.name);
  }

  #layAgain(items: readonly Item[]): void {
    for (const { change } of items) this.#lift(change.id);
    for (const item of items) {
      try {
        if (this.#shows(item)) this.#lay(item.change, this.scopeOf(item.change.id));
      } catch (fault) {
        // The item is still sent: its input was good when it was called.
        this.#layers.set(item.change.id, []);
        console.error(fault);
      }
    }
  }

  #lay({ id, name, input }: Change, scope: Scope): void {
    const { optimistic } = this.#context.definitions.get(name)!;
    const layers = optimistic ? collectLayers(() => optimistic(input, scope)) : [];
    this.#layers.set(id, layers);
    // A clear tells of each layer that it takes, and the first has them all made again.
    const cleared = (): void => {
      if (this.#layers.get(id) !== layers) return;
      this.#isCleared = true;
      this.#onCleared();
    };
    for (const layer of layers) {
      holdReloads(layer, false);
      onDiscard(layer, () => isDisposed(cacheOf(layer)!) || cleared());
    }
  }

  #lift(id: string): void {
    for (const layer of this.#layers.get(id) ?? []) layer.rollback();
    this.#layers.delete(id);
  }

  #hold(layers: readonly OptimisticLayer[] | undefined): void {
    if (layers === this.#holding) return;
    for (const layer of layers ?? []) holdReloads(layer, true);
    for (const layer of this.#holding ?? []) holdReloads(layer, false);
    this.#holding = layers;
  }
}
