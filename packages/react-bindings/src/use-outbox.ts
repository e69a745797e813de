import type { Outbox, OutboxItem } from 'halflife-cache/outbox';
import { useCallback, useSyncExternalStore } from 'react';
import { describe } from './internal.js';
import { afterRender } from './render-phase.js';

const NONE: readonly OutboxItem[] = [];

/** An outbox's items now. The list is the same one until they change. */
export function itemsIn({ items$ }: Pick<Outbox, 'items$'>): readonly OutboxItem[] {
  let items = NONE;
  items$.subscribe((list) => (items = list)).unsubscribe();
  return items.length ? items : NONE;
}

/** The unsent items of an outbox, in call order. On a server, and while hydrating, there are none. */
export function useOutbox(outbox: Pick<Outbox, 'items$'>): readonly OutboxItem[] {
  if (typeof outbox?.items$?.subscribe !== 'function') {
    throw new TypeError(`useOutbox needs what createOutbox gives, not ${describe(outbox)}`);
  }
  const { items$ } = outbox;
  const subscribe = useCallback(
    (notify: () => void) => {
      const subscription = items$.subscribe(afterRender(notify));
      return () => subscription.unsubscribe();
    },
    [items$],
  );
  return useSyncExternalStore(
    subscribe,
    () => itemsIn(outbox),
    () => NONE,
  );
}
