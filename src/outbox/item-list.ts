import { Observable, type Subscriber } from 'rxjs';
import { isSameRecord } from '../addon/tools.js';
import type { Host } from './host.js';
import { itemsOf } from './machine/line.js';
import type { Item, Queue } from './machine/state.js';
import { statusOf } from './machine/status.js';
import type { OutboxItem } from './types.js';

/** A list longer than this is not made again at each change, or draining it would be quadratic. */
const LONG_LIST = 200;

/** The least time between two emissions of a long list, in ms. */
const LONG_LIST_GAP = 100;

type List = readonly OutboxItem[];

/** The stream of the current queue's items. The list and each item stay the same until they change. */
export class ItemList {
  readonly items$: Observable<List>;
  readonly #host: Host;
  readonly #queue: () => Queue | undefined;
  readonly #views = new WeakMap<Item, OutboxItem>();
  /** Each subscriber, with what it was given last. */
  readonly #subscribers = new Map<Subscriber<List>, List | undefined>();
  #list: List = [];
  #isOutdated = false;
  #changes = 0;
  #isComplete = false;
  #clearTimer: (() => void) | undefined;

  constructor(host: Host, queue: () => Queue | undefined) {
    this.#host = host;
    this.#queue = queue;
    this.items$ = new Observable((subscriber) => {
      this.#subscribers.set(subscriber, undefined);
      subscriber.add(() => this.#subscribers.delete(subscriber));
      this.#give(subscriber);
      if (this.#isComplete) subscriber.complete();
    });
  }

  /** The queue may have changed. */
  changed(): void {
    const size = this.#size();
    this.#isOutdated = true;
    this.#changes++;
    // What nobody watches must not keep the inputs of items that have gone.
    if (!this.#subscribers.size && this.#list.length > size) this.#list = [];
    if (size <= LONG_LIST) this.emit();
    else if (this.#subscribers.size) {
      this.#clearTimer ??= this.#host.setTimer(() => this.emit(), LONG_LIST_GAP);
    }
  }

  /** A caller has waited for a write. If that was for many changes, a long list is worth making. */
  written(): void {
    if (this.#changes * 10 < this.#size()) return;
    this.#changes = 0;
    this.emit();
  }

  complete(): void {
    this.#isComplete = true;
    for (const subscriber of this.#subscribers.keys()) subscriber.complete();
  }

  /** Gives out the list now, however long it is. */
  emit(): void {
    this.#clearTimer?.();
    this.#clearTimer = undefined;
    for (const subscriber of this.#subscribers.keys()) this.#give(subscriber);
  }

  #size(): number {
    return this.#queue()?.line.byId.size ?? 0;
  }

  /** The list is read for each subscriber, since the one before may have changed the queue. */
  #give(subscriber: Subscriber<List>): void {
    const list = this.#current();
    if (this.#subscribers.get(subscriber) === list) return;
    this.#subscribers.set(subscriber, list);
    subscriber.next(list);
  }

  #current(): List {
    if (!this.#isOutdated) return this.#list;
    this.#isOutdated = false;
    const queue = this.#queue();
    const before = this.#list;
    const list = queue ? itemsOf(queue).map((item) => this.#viewOf(queue, item)) : [];
    const isSame = list.length === before.length && list.every((item, at) => item === before[at]);
    return isSame ? before : (this.#list = list);
  }

  #viewOf(queue: Queue, item: Item): OutboxItem {
    const { id, name, input } = item.change;
    const { failures, error } = item.progress;
    const saved = item.savedSince !== undefined;
    const view = { id, name, input, status: statusOf(queue, item), failures, error, saved };
    const before = this.#views.get(item);
    if (before && isSameRecord(before, view)) return before;
    this.#views.set(item, view);
    return view;
  }
}
