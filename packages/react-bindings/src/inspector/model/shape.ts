import { clip, formatBytes, formatCount } from './format.js';

// The only code that looks inside a user's object. It goes through property descriptors and the
// platform's own methods, so that no getter, iterator, `toString` or `toJSON` of the app's runs.

/** Stands for the value of a property that only a getter could give. */
export const GETTER: unique symbol = /* @__PURE__ */ Symbol('getter');

/** A property, an element, or a `Map`'s key with its value. */
export type Part = readonly [name: unknown, value: unknown];

/** What an object is, and what it holds. */
export interface Shape {
  /** How its parts are named: by index, by property name, or by a key of any type. */
  readonly kind: 'list' | 'record' | 'map';
  /** Such as `Array(3)`, `User`, or the text of a date. Empty for a plain object. */
  readonly title: string;
  readonly count: number;
  /** The bytes that it holds directly, if it is a buffer or the like. */
  readonly bytes?: number;
  /** Its first parts. */
  parts(limit: number): Part[];
}

const TITLE_LENGTH = 200;

/** Listing more names than this is too slow to repeat at every look. */
const MANY_NAMES = 2000;
const longNameLists = /* @__PURE__ */ new WeakMap<object, string[]>();

/** Whether a value has a shape. Functions are shown by name alone. */
export function isObject(value: unknown): value is object {
  return typeof value === 'object' && value !== null;
}

/** Never throws: a revoked proxy or a fake built-in is `(unreadable)`. */
export function shapeOf(object: object): Shape {
  try {
    return collectionShape(object) ?? leafShape(object) ?? recordShape(object);
  } catch {
    return leaf('(unreadable)');
  }
}

/** An own property, without running its getter. */
export function ownValue(object: object, name: PropertyKey): unknown {
  try {
    const descriptor = Object.getOwnPropertyDescriptor(object, name);
    return descriptor?.get ? GETTER : descriptor?.value;
  } catch {
    return GETTER;
  }
}

/** Runs the platform's getter, even if a subclass has its own. */
function builtIn<T>(type: { prototype: object }, name: string, object: object): T {
  return Reflect.get(type.prototype, name, object) as T;
}

function className(object: object): string {
  const prototype = Object.getPrototypeOf(object) as object | null;
  const type = prototype && ownValue(prototype, 'constructor');
  const name = typeof type === 'function' && ownValue(type, 'name');
  return typeof name === 'string' && name !== 'Object' ? clip(name, TITLE_LENGTH) : '';
}

function take<T>(items: Iterable<T>, limit: number): T[] {
  const taken: T[] = [];
  for (const item of items) {
    if (taken.length >= limit) break;
    taken.push(item);
  }
  return taken;
}

function collectionShape(object: object): Shape | undefined {
  const titled = (count: number): Pick<Shape, 'title' | 'count'> => ({
    title: `${className(object)}(${formatCount(count)})`,
    count,
  });
  const indexed = (count: number): Shape => ({
    kind: 'list',
    ...titled(count),
    parts: (limit) =>
      Array.from({ length: Math.min(limit, count) }, (_, at) => [at, ownValue(object, at)]),
  });
  if (Array.isArray(object)) return indexed(object.length);
  if (ArrayBuffer.isView(object) && !(object instanceof DataView)) {
    const typedArray = Object.getPrototypeOf(Uint8Array) as { prototype: object };
    const bytes = builtIn<number>(typedArray, 'byteLength', object);
    return { ...indexed(builtIn(typedArray, 'length', object)), bytes };
  }
  if (object instanceof Map) {
    return {
      kind: 'map',
      ...titled(builtIn(Map, 'size', object)),
      parts: (limit) => take(Map.prototype.entries.call(object), limit),
    };
  }
  if (!(object instanceof Set)) return undefined;
  return {
    kind: 'list',
    ...titled(builtIn(Set, 'size', object)),
    parts: (limit) => take(Set.prototype.values.call(object), limit).map((item, at) => [at, item]),
  };
}

function leaf(title: string, bytes?: number): Shape {
  return { kind: 'record', title: clip(title, TITLE_LENGTH), count: 0, bytes, parts: () => [] };
}

function leafShape(object: object): Shape | undefined {
  const binary = (bytes: number): Shape =>
    leaf(`${className(object)}(${formatBytes(bytes)})`, bytes);
  if (object instanceof Date) {
    const date = new Date(Date.prototype.getTime.call(object));
    return leaf(date.toJSON() ?? 'Invalid Date', 8);
  }
  if (object instanceof RegExp) return leaf(String(new RegExp(object)));
  if (object instanceof URL) return leaf(builtIn(URL, 'href', object));
  if (object instanceof URLSearchParams) {
    return leaf(`?${URLSearchParams.prototype.toString.call(object)}`);
  }
  if (object instanceof ArrayBuffer) return binary(builtIn(ArrayBuffer, 'byteLength', object));
  if (object instanceof DataView) return binary(builtIn(DataView, 'byteLength', object));
  return object instanceof Blob ? binary(builtIn(Blob, 'size', object)) : undefined;
}

function recordShape(object: object): Shape {
  const names = longNameLists.get(object) ?? Object.keys(object);
  if (names.length > MANY_NAMES) longNameLists.set(object, names);
  return {
    kind: 'record',
    title: className(object) + messageOf(object),
    count: names.length,
    parts: (limit) => names.slice(0, limit).map((name) => [name, ownValue(object, name)]),
  };
}

/** An error's message is not among its enumerable properties. */
function messageOf(object: object): string {
  const message =
    object instanceof DOMException
      ? builtIn(DOMException, 'message', object)
      : object instanceof Error && ownValue(object, 'message');
  return message && typeof message === 'string' ? `: ${clip(message, TITLE_LENGTH)}` : '';
}
