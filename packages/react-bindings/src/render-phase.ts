import React from 'react';

// React forbids updates to other components during a render. Caches change then all the same: in
// `<Hydrate>`, in a hook that suspends, and in a component that calls `prefetch`.

declare const process: { env: Record<string, string | undefined> };

interface Internals {
  /** Set during a render by React 19. */
  readonly A?: unknown;
  /** The same by React 18, in development. */
  readonly ReactCurrentOwner?: { readonly current: unknown };
}

/** React has no public way to ask whether it is rendering. Without this one, it only warns. */
const internals = /* @__PURE__ */ (() =>
  Object.entries(React).find(([name]) => /_INTERNALS_/.test(name))?.[1] as Internals | undefined)();

let depth = 0;

function isRendering(): unknown {
  return depth || internals?.A || internals?.ReactCurrentOwner?.current;
}

/** Runs a change to a cache that has to be made during a render. */
export function duringRender<T>(change: () => T): T {
  depth++;
  try {
    return change();
  } finally {
    depth--;
  }
}

/** Wraps React's listener, so that a change made by a render reaches it in a microtask. */
export function afterRender(notify: () => void): () => void {
  // Only a development build minds, so a bundler drops this from production. `process` may be missing.
  try {
    if (process.env.NODE_ENV !== 'production') {
      return () => (isRendering() ? queueMicrotask(notify) : notify());
    }
  } catch {
    // There is no bundler.
  }
  return notify;
}

let queued = 0;

/** Runs `task` now, or in a microtask if a render caused it. Tasks keep their order. */
export function outsideRender(task: () => void): void {
  if (!isRendering() && !queued) return task();
  queued++;
  queueMicrotask(() => {
    queued--;
    task();
  });
}
