import type { Scope } from 'halflife-cache';

/** A render that comes later than this after the last wait is a new visit, in milliseconds. */
const VISIT_GAP = 1000;

/** A timer that does not keep Node running. */
export function later(task: () => void, delay: number): ReturnType<typeof setTimeout> {
  const timer = setTimeout(task, delay);
  (timer as { unref?(): void }).unref?.();
  return timer;
}

interface Waiter {
  /** Called once nothing in the scope has waited for over a second. */
  rest(): void;
}

/**
 * What the suspended renders of one scope wait for. It is one list, as React renders siblings
 * again together: if each key counted its own second, two failures would retry each other for ever.
 *
 *     A  ├── waits ──┤ failed · · · · · · · · · · · · ┐
 *     B  ├────────── waits ──────────┤ failed · 1 s · ┴ both rest; a render may try again
 */
class Waiting {
  readonly #waiting = new Set<Waiter>();
  readonly #done = new Set<Waiter>();
  #timer?: ReturnType<typeof setTimeout>;

  /** Whether it is done waiting, and has yet to rest. */
  isDone(waiter: Waiter): boolean {
    return this.#done.has(waiter);
  }

  begin(waiter: Waiter): void {
    clearTimeout(this.#timer);
    this.#done.delete(waiter);
    this.#waiting.add(waiter);
  }

  end(waiter: Waiter): void {
    this.#done.add(waiter);
    if (!this.#waiting.delete(waiter) || this.#waiting.size) return;
    this.#timer = later(() => {
      const done = [...this.#done];
      this.#done.clear();
      for (const each of done) each.rest();
    }, VISIT_GAP + 1);
  }

  forget(waiter: Waiter): void {
    this.end(waiter);
    this.#done.delete(waiter);
    if (!this.#done.size) clearTimeout(this.#timer);
  }
}

const byScope = /* @__PURE__ */ new WeakMap<Scope, Waiting>();

/** What a scope's suspended renders wait for. */
export function waitingIn(scope: Scope): Waiting {
  if (!byScope.has(scope)) byScope.set(scope, new Waiting());
  return byScope.get(scope)!;
}
