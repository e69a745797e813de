import type { Scope } from '../api/scope.js';
import { namedError } from '../errors.js';
import { monitor } from '../scope/monitoring.js';
import { homeOf } from '../scope/private.js';

/** By scope and then by key, the call that has been sent and those that wait behind it. */
const lines = /* @__PURE__ */ new WeakMap<Scope, Map<unknown, Set<() => void>>>();

/** A call's place among those with its key. */
export interface Turn {
  /** Resolves when the call may be sent, and rejects if it never will. Unset if it may be now. */
  readonly wait?: Promise<void>;
  /** Gives up the place, and lets the next call go if it was this one's turn. */
  end(): void;
}

/** What a call is rejected with if a clear comes before its turn. */
export function unsentError(): Error {
  return namedError('AbortError', 'The scope was cleared before this mutation was sent');
}

/** Puts a call at the end of the line for a key, which is compared by `===`. */
export function takeTurn(scope: Scope, key: unknown): Turn {
  const byKey = lines.get(scope) ?? new Map<unknown, Set<() => void>>();
  const line = byKey.get(key) ?? new Set();
  lines.set(scope, byKey.set(key, line));

  let stopListening: (() => void) | undefined;
  let go: (() => void) | undefined;
  const place = (): void => go?.();
  const end = (): void => {
    const [first, second] = line;
    stopListening?.();
    line.delete(place);
    if (!second) byKey.delete(key);
    else if (first === place) second();
  };
  if (line.add(place).size === 1) return { end };

  const wait = new Promise<void>((resolve, reject) => {
    const drop = (): void => reject(unsentError());
    stopListening = monitor(homeOf(scope), { cleared: drop, disposed: drop });
    go = resolve;
  });
  // The call may fail before it waits.
  wait.catch(() => {});
  return { wait, end };
}
