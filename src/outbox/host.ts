import { Subscription } from 'rxjs';
import type { Environment } from '../index.js';
import type { AnyAdapter } from '../wire/adapter.js';
import { onPage, openChannel, SLEEPS, WAKES } from '../wire/page.js';
import { currentMark, onSignOut } from '../wire/sign-outs.js';
import { placeOf, recallMark } from '../wire/storages.js';
import type { QueueEvent } from './machine/events.js';
import type { Queue } from './machine/state.js';

type Listener = (event: QueueEvent) => void;

/** All that an outbox uses of its page, beside storage. The simulation brings its own. */
export interface Host {
  now(): number;
  /** The time in epoch µs, rising with every call. */
  stamp(): number;
  random(): number;
  newId(): string;
  /** Gives the function that clears it. */
  setTimer(ring: () => void, delay: number): () => void;
  readonly locks: Pick<LockManager, 'request'> | undefined;
  openChannel(
    name: string,
    receive: (data: unknown) => void,
  ): Pick<BroadcastChannel, 'postMessage' | 'close'> | undefined;
  /** Gives `page` and `wake` events, the first at once, until the returned function is called. */
  followPage(environment: Environment, listener: Listener): () => void;
  readonly signOuts: {
    /** The last sign-out that erased the outbox. One that was missed is acted on first. */
    mark(): number;
    /** Looks for a missed sign-out in a storage's copy of the mark. */
    recall(storage: AnyAdapter): Promise<void>;
    /** Gives `erase` and `wiped` events, until the returned function is called. */
    follow(listener: Listener): () => void;
    afterErasures<T>(storage: AnyAdapter, job: () => T | PromiseLike<T>): Promise<T>;
  };
}

let lastStamp = 0;
let lastLane = 0;

function stamp(): number {
  const now = Date.now();
  // The finer clock drifts, so it only orders the calls of several tabs within one millisecond.
  const fine = globalThis.performance?.timeOrigin + globalThis.performance?.now() - now;
  const time = now * 1000 + (fine > 0 && fine < 1 ? Math.floor(fine * 1000) : 0);
  return (lastStamp = Math.max(time, lastStamp + 1));
}

/** A version 4 UUID. `crypto.randomUUID` is missing outside HTTPS, and `crypto` in React Native. */
function newId(): string {
  const bytes =
    globalThis.crypto?.getRandomValues?.(new Uint8Array(36)) ??
    Uint8Array.from({ length: 36 }, () => Math.random() * 256);
  return 'xxxxxxxx-xxxx-4xxx-yxxx-xxxxxxxxxxxx'.replace(/[xy]/g, (digit, index: number) =>
    (digit === 'x' ? bytes[index]! & 15 : (bytes[index]! & 3) | 8).toString(16),
  );
}

function followPage({ visible$, online$ }: Environment, listener: Listener): () => void {
  const { document, window } = globalThis as Partial<typeof globalThis>;
  const isHidden = (): boolean => document?.visibilityState === 'hidden';
  let page: Queue['page'] = { hidden: !visible$ && isHidden(), frozen: false, offline: false };
  const change = (part: Partial<Queue['page']>): void =>
    listener({ type: 'page', page: (page = { ...page, ...part }) });
  const reconnect = (): void => listener({ type: 'wake', wake: 'reconnect' });
  const stops = new Subscription();
  change({});
  stops.add(onPage(SLEEPS, () => change({ frozen: true })));
  stops.add(onPage(WAKES, () => change({ frozen: false })));
  if (visible$) stops.add(visible$.subscribe((visible) => change({ hidden: !visible })));
  else {
    stops.add(
      onPage(['visibilitychange'], () =>
        change({ hidden: isHidden(), frozen: page.frozen && isHidden() }),
      ),
    );
    // A sign-in window that closes leaves the page visible throughout.
    const focus = ({ target }: Event): unknown =>
      target === window && listener({ type: 'wake', wake: 'signIn' });
    stops.add(onPage(['focus'], focus));
  }
  // `navigator.onLine` can be wrongly false for good, so it never stops an attempt.
  if (!online$) stops.add(onPage(['online'], reconnect));
  else {
    const follow = (online: boolean): void => {
      if (online && page.offline) reconnect();
      change({ offline: !online });
    };
    stops.add(online$.subscribe(follow));
  }
  return () => stops.unsubscribe();
}

function followSignOuts(listener: Listener): () => void {
  return onSignOut(({ kind, keepUnsent, erasedAt = 0 }) => {
    if (keepUnsent) return;
    const mark = currentMark().unsent;
    if (kind === 'erased') listener({ type: 'wiped', bySignOut: erasedAt <= mark });
    else listener({ type: 'erase', mark, isNews: kind !== 'known' });
  });
}

/** The page that this code runs in. With no storage that tabs share, there are no other tabs. */
export function pageHost(hasTabs: boolean): Host {
  return {
    now: () => Date.now(),
    stamp,
    random: () => Math.random(),
    newId,
    setTimer(ring, delay) {
      const timer = setTimeout(ring, delay);
      return () => clearTimeout(timer);
    },
    locks: hasTabs ? globalThis.navigator?.locks : undefined,
    openChannel: (name, receive) =>
      hasTabs && typeof BroadcastChannel === 'function' ? openChannel(name, receive) : undefined,
    followPage,
    signOuts: {
      mark: () => currentMark().unsent,
      recall: recallMark,
      follow: followSignOuts,
      // A lane each: the queue orders its own calls, and one that hangs must not stop the rest.
      afterErasures: (storage, job) => placeOf(storage).enqueue(`outbox ${++lastLane}`, job),
    },
  };
}
