import { useScope } from 'halflife-cache/react';
import { useCallback, useEffect, useState, useSyncExternalStore } from 'react';
import { asapScheduler, observeOn, type BehaviorSubject } from 'rxjs';
import { apiOf, type ApiClient } from '../api/client.js';

/** The story's own connection to the demo API. */
export function useApi(): ApiClient {
  return apiOf(useScope());
}

/** The current value of a subject. */
export function useLatest<T>(subject: BehaviorSubject<T>): T {
  const subscribe = useCallback(
    (notify: () => void) => {
      // Deferred, because a suspending component starts its request in the middle of a render.
      const subscription = subject.pipe(observeOn(asapScheduler)).subscribe(notify);
      return () => subscription.unsubscribe();
    },
    [subject],
  );
  return useSyncExternalStore(subscribe, () => subject.value);
}

/** The time in epoch milliseconds, ten times a second. */
export function useNow(): number {
  const [now, setNow] = useState(Date.now);
  useEffect(() => {
    const timer = setInterval(() => setNow(Date.now()), 100);
    return () => clearInterval(timer);
  }, []);
  return now;
}
