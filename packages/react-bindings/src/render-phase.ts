// `<Hydrate>` and a suspending hook change caches during a render, when React forbids updates to
// other components. The hooks that pass on a cache's events wait for such a change to be over.

let depth = 0;

/** Runs a change to a cache that has to be made during a render. */
export function duringRender<T>(change: () => T): T {
  depth++;
  try {
    return change();
  } finally {
    depth--;
  }
}

let queued = 0;

/** Runs `task` now, or in a microtask if a render caused it. Tasks keep their order. */
export function outsideRender(task: () => void): void {
  if (!depth && !queued) return task();
  queued++;
  queueMicrotask(() => {
    queued--;
    task();
  });
}
