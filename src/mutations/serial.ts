import type { Subscription } from 'rxjs';
import type { Scope } from '../api/scope.js';
import type { Call } from './call.js';

/** By scope and then by key, the call that has been sent and those that wait behind it. */
const lines = /* @__PURE__ */ new WeakMap<Scope, Map<unknown, Set<() => void>>>();

/** A call's place among those with its key. */
export interface Turn {
  /** Resolves when the call may be sent, and rejects if it never will. Unset if it may be now. */
  readonly wait?: Promise<void>;
  /** Gives up the place, and lets the next call go if it was this one's turn. */
  end(): void;
}

/** Puts a call at the end of the line for a key, which is compared by `===`. */
export function takeTurn<Input>(call: Call<Input>, key: unknown): Turn {
  const { scope } = call;
  const byKey = lines.get(scope) ?? new Map<unknown, Set<() => void>>();
  const line = byKey.get(key) ?? new Set();
  lines.set(scope, byKey.set(key, line));

  let listening: Subscription | undefined;
  let go: (() => void) | undefined;
  const place = (): void => go?.();
  const end = (): void => {
    const [first, second] = line;
    listening?.unsubscribe();
    line.delete(place);
    if (!second) byKey.delete(key);
    else if (first === place) second();
  };
  if (line.add(place).size === 1) return { end };

  const wait = new Promise<void>((resolve, reject) => {
    const drop = (): void => {
      const error = new Error('The scope was cleared before this call of a mutation was sent');
      reject(Object.assign(error, { name: 'AbortError' }));
    };
    listening = scope.events$.subscribe({
      next: () => call.isScopeCleared() && drop(),
      complete: drop,
    });
    go = () => (call.isScopeCleared() ? drop() : resolve());
  });
  // The call may fail before it waits.
  wait.catch(() => {});
  return { wait, end };
}
