/** A plain object, read by property name. */
export type Fields = Record<PropertyKey, unknown>;

/** Whether a value is compared by what it holds, or must be refused, rather than by `===`. */
export function isComposite(value: unknown): boolean {
  const type = typeof value;
  return type === 'object' ? value !== null : type === 'function' || type === 'symbol';
}

/** True for object literals and `Object.create(null)`, from any realm. */
export function isPlain(value: object): value is Fields {
  const prototype: unknown = Object.getPrototypeOf(value);
  return prototype === Object.prototype || !prototype || !Object.getPrototypeOf(prototype);
}

/** The built-in kind, such as `Date` or `Map`. Unlike `instanceof`, it holds across realms. */
export function kindOf(value: unknown): string {
  // React Native's has no tag.
  if (globalThis.URLSearchParams && value instanceof URLSearchParams) return 'URLSearchParams';
  return Object.prototype.toString.call(value).slice(8, -1);
}

/** Whether keys of this kind are equal exactly when they print alike. */
export function isTextual(kind: string): boolean {
  return /^(RegExp|URL|URLSearchParams)$/.test(kind);
}

/** True for typed arrays, but not for a `DataView`. */
export function isTypedArray(value: object): value is Uint8Array {
  return ArrayBuffer.isView(value) && 'length' in value;
}

/** Whether an object says how it is written as JSON. */
export function hasToJson(value: object): value is { toJSON(): unknown } {
  return typeof (value as Fields).toJSON === 'function';
}

/** The indexes that an array has. A sparse one may be billions long, so its holes are left out. */
export function indexesOf(array: unknown[]): (number | string)[] {
  const indexes: number[] = [];
  while (indexes.length in array) indexes.push(indexes.length);
  // Listing them as strings is far slower, so that is kept for when there is a hole.
  return indexes.length === array.length ? indexes : Object.keys(array);
}

/** Whether two objects of one shape have the same value in each field. */
export function isSameRecord<T extends object>(a: T, b: T): boolean {
  for (const name in a) if (!Object.is(a[name], b[name])) return false;
  return true;
}
