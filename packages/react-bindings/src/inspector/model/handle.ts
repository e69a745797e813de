// Views hold only text, numbers and handles. Were a cache or a value in a prop or a closure, React
// would keep it alive, and a cache that the app has dropped would stay on the list for ever.

/** A weak reference that is the same object each time, with an `id` to serve as a React key. */
export interface Handle<T extends object> {
  readonly id: number;
  readonly target: WeakRef<T>;
}

const handles = /* @__PURE__ */ new WeakMap<object, Handle<object>>();
let lastId = 0;

/** The handle of a cache or a place. */
export function handleOf<T extends object>(target: T): Handle<T> {
  let handle = handles.get(target);
  if (!handle) handles.set(target, (handle = { id: ++lastId, target: new WeakRef(target) }));
  return handle as Handle<T>;
}
