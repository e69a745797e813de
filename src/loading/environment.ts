import { tick } from '../expiry/ageing.js';
import { Subscription, type Observable } from '../rxjs.js';
import { activeSlots, type Core } from '../state/core.js';
import { FRESH, HALF_SPENT, type Slot } from '../state/slot.js';
import { halfLifeOf, isFresh } from '../state/standing.js';
import { touch, transact } from '../state/transaction.js';
import { readClock } from '../store/clock.js';
import { tell } from './flight.js';
import { refreshAtHalfLife } from './start.js';

const REFRESH_ALL_GAP = 5000;

/** Follows the page while the cache has watchers, and otherwise lets go of it. */
export function followPage<K, V>(core: Core<K, V>): void {
  core.page?.unsubscribe();
  core.page = undefined;
  core.visible = core.online = true;
  core.isOnlineByProof = false;
  if (!core.watcherCount) return;

  const page = (core.page = new Subscription());
  const { visible$, online$ } = core.settings.environment ?? {};
  const { document, navigator, window } = globalThis as Partial<typeof globalThis>;
  const follow = (
    name: 'visible' | 'online',
    source$: Observable<boolean> | undefined,
    target: Partial<EventTarget> | undefined,
    events: string[],
    read: () => boolean,
  ): void => {
    if (source$) return page.add(source$.subscribe((state) => onPageChange(core, name, !!state)));
    const listener = (): void => onPageChange(core, name, read());
    core[name] = read();
    for (const event of events) {
      target?.addEventListener?.(event, listener);
      page.add(() => target?.removeEventListener?.(event, listener));
    }
  };
  // Not the window's focus event: that fires on every click in and out of an iframe.
  const isVisible = (): boolean => document?.visibilityState !== 'hidden';
  follow('visible', visible$, document, ['visibilitychange'], isVisible);
  follow('online', online$, window, ['online', 'offline'], () => navigator?.onLine !== false);
}

function onPageChange<K, V>(core: Core<K, V>, name: 'visible' | 'online', state: boolean): void {
  // The browser's own news counts again, and so does its return to the network.
  if (name === 'online' && core.isOnlineByProof) core.online = core.isOnlineByProof = false;
  if (core[name] === state) return;
  core[name] = state;
  transact(() => {
    const now = readClock(core);
    const refreshAll =
      state && core.settings.refreshOnFocus && now - core.refreshedAllAt >= REFRESH_ALL_GAP;
    if (refreshAll) core.refreshedAllAt = now;
    // The machine may have slept, and the timer with it.
    tick(core);
    for (const slot of activeSlots(core)) {
      touch(slot);
      if (state) resume(slot, now, refreshAll);
    }
  });
}

/** The page is back: reloads a watched key if it is past half-life, stale or failed. */
function resume<K, V>(slot: Slot<K, V>, now: number, regardless: boolean): void {
  const activity = slot.activity!;
  if (!activity.demand || activity.load) return;
  const lacks = regardless || slot.phase === HALF_SPENT || !isFresh(slot, now);
  tell(slot, {
    type: 'resumed',
    lacks,
    isOnline: slot.core.online,
  });
  const isOld = slot.phase === FRESH && now >= halfLifeOf(slot);
  if (isOld && activity.plan.kind === 'idle') refreshAtHalfLife(slot, now);
}
