import { describe, transact } from '../addon/tools.js';
import { rootScope } from '../index.js';
import { NO_STORAGE, type AnyAdapter } from '../wire/adapter.js';
import type { Context, Definition } from './context.js';
import { Driver } from './driver.js';
import { faultIn } from './errors.js';
import type { Host } from './host.js';
import { ItemList } from './item-list.js';
import type { QueueEvent } from './machine/events.js';
import { isQuiet } from './machine/saving.js';
import { defineIn } from './mutation.js';
import { sweepErased } from './sweep.js';
import type { Outbox, OutboxOptions } from './types.js';

/** An outbox on a given host, with its options checked. It has a driver for each owner it has seen. */
export function openOutbox(
  options: Omit<OutboxOptions, 'storage'> & { storage: AnyAdapter },
  host: Host,
  onDispose?: () => void,
): Outbox {
  const { name, owner$, storage, environment = {}, scope = rootScope } = options;
  const definitions = new Map<string, Definition>();
  const drivers = new Map<string, Driver>();
  const waits = new Set<() => void>();
  let current: Driver | undefined;
  let ready: Promise<void> | undefined;
  /** How often `owner$` has emitted. */
  let emissions = 0;
  let isDisposed = false;
  let lastPage: QueueEvent;
  const list = new ItemList(host, () => current?.queue);

  const context: Context = {
    name,
    host,
    storage,
    isStructured:
      (!!storage.structured || storage === NO_STORAGE) && typeof structuredClone === 'function',
    scope,
    definitions,
    changed() {
      list.changed();
      for (const look of waits) look();
    },
  };

  /** Resolves once a condition holds. */
  const until = (holds: () => unknown): Promise<void> =>
    new Promise((resolve) => {
      const look = (): void => {
        if (!holds()) return;
        waits.delete(look);
        resolve();
      };
      waits.add(look);
      look();
    });
  const isReady = (): unknown => isDisposed || (current ? current.queue.reader.ready : emissions);
  const untilWritten = (): Promise<void> =>
    until(() => [...drivers.values()].every(({ queue }) => isQuiet(queue))).then(() =>
      list.written(),
    );

  function dispatchToAll(event: QueueEvent): void {
    if (event.type === 'page') lastPage = event;
    transact(() => drivers.forEach((driver) => driver.dispatch(event)));
  }

  function driverOf(owner: string): Driver {
    const mark = host.signOuts.mark();
    let driver = drivers.get(owner);
    if (driver) return driver;
    drivers.set(owner, (driver = new Driver(context, owner)));
    driver.dispatch({ type: 'erase', mark, isNews: false });
    driver.dispatch({ type: 'define', names: [...definitions.keys()] });
    driver.dispatch(lastPage);
    return driver;
  }

  function follow(owner: unknown): void {
    if (owner !== undefined && owner !== null && typeof owner !== 'string') {
      const text = `owner$ must emit a string or undefined, not ${describe(owner)}`;
      console.error(faultIn(name, text, TypeError));
    }
    const turn = ++emissions;
    const next = typeof owner === 'string' ? driverOf(owner) : undefined;
    // Reading the mark may bring news of a sign-out, which the app answers with a later owner.
    if (turn !== emissions) return;
    const last = current;
    if (next && next === last) return next.dispatch({ type: 'wake', wake: 'signIn' });
    // One step, so that no watcher sees two people's layers.
    transact(() => {
      current = next;
      ready = undefined;
      last?.dispatch({ type: 'mode', mode: 'away' });
      if (current === next) next?.dispatch({ type: 'mode', mode: 'active' });
    });
    context.changed();
    list.emit();
  }

  function activeDriver(): Driver {
    const known = current?.queue.erasedMark;
    // A call made after a sign-out that this tab learns of only now is the last user's.
    if (host.signOuts.mark() === known && current) return current;
    throw faultIn(
      name,
      isDisposed ? 'it was disposed' : 'nobody is signed in, so nothing is queued',
    );
  }

  const stops = [host.followPage(environment, dispatchToAll), host.signOuts.follow(dispatchToAll)];
  void sweepErased(context);
  const owners = owner$.subscribe({
    next: follow,
    error(error: unknown) {
      console.error(error);
      follow(undefined);
    },
  });

  return {
    items$: list.items$,
    get ready() {
      // One promise for each owner, as React's `use` needs.
      return (ready ??= until(isReady).then(() => list.emit()));
    },
    mutation: defineIn(context, activeDriver, (mutation, definition) => {
      if (isDisposed) throw faultIn(name, 'it was disposed');
      definitions.set(mutation, definition);
      dispatchToAll({ type: 'define', names: [...definitions.keys()] });
    }),
    async flush() {
      dispatchToAll({ type: 'flush' });
      await untilWritten();
      return [...drivers.values()].every(({ queue }) => !queue.writer.unsaved.size);
    },
    retry(id?: unknown) {
      // `onClick={outbox.retry}` passes an event.
      current?.dispatch({ type: 'retry', id: typeof id === 'string' ? id : undefined });
      return untilWritten();
    },
    discard(id) {
      if (typeof id !== 'string') {
        throw faultIn(name, `discard needs the id of an item, not ${describe(id)}`, TypeError);
      }
      current?.dispatch({ type: 'discard', id });
      return untilWritten();
    },
    dispose() {
      if (isDisposed) return;
      isDisposed = true;
      current = undefined;
      owners.unsubscribe();
      for (const stop of stops) stop();
      transact(() => drivers.forEach((driver) => driver.dispose()));
      context.changed();
      list.complete();
      onDispose?.();
    },
  };
}
