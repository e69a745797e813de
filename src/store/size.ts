import { indexesOf, kindOf } from '../keys/kinds.js';

/** An object with a method `[byteSize](seen)` reports its own size to `sizeInBytes`. */
export const byteSize: unique symbol = /* @__PURE__ */ Symbol.for('halflife.byteSize');

const WORD = 8;
const OBJECT_HEADER = 16;

/**
 * Estimates the memory of a value, in bytes: two for each character, eight for other primitives
 * and for each reference, and the contents of buffers. An object in `seen` counts 0, so shared
 * parts and cycles count once. Getters are not run.
 */
export function sizeInBytes(value: unknown, seen: Set<unknown> = new Set()): number {
  // Nothing refers to the value itself.
  let total = -WORD;
  const pending: object[] = [];
  const add = (part: unknown): void => {
    total += WORD;
    if (typeof part === 'string') total += part.length * 2;
    else if (typeof part !== 'object' || !part) total += WORD;
    // One look-up, where `has` and `add` would take two.
    else if (seen.size < seen.add(part).size) pending.push(part);
  };
  add(value);
  for (let item; (item = pending.pop());) {
    const own = (item as { [byteSize]?: (seen: Set<unknown>) => number })[byteSize];
    const bytes = typeof own === 'function' ? own.call(item, seen) : measureShell(item, add);
    total += bytes;
  }
  return total;
}

/** The bytes of an object itself. What it refers to goes to `add`. */
function measureShell(item: object, add: (part: unknown) => void): number {
  const isArray = Array.isArray(item);
  const kind = isArray || Object.getPrototypeOf(item) === Object.prototype ? '' : kindOf(item);
  if (ArrayBuffer.isView(item) || kind.endsWith('ArrayBuffer')) {
    return OBJECT_HEADER + (item as ArrayBuffer).byteLength;
  }
  if (kind === 'Blob' || kind === 'File') return OBJECT_HEADER + (item as Blob).size;
  if (kind === 'Date') return OBJECT_HEADER + WORD;
  if (kind === 'Set') (item as Set<unknown>).forEach(add);
  if (kind === 'Map') for (const pair of item as Map<unknown, unknown>) pair.forEach(add);
  for (const name of isArray ? indexesOf(item) : Object.keys(item)) {
    if (typeof name === 'string') add(name);
    add(Object.getOwnPropertyDescriptor(item, name)?.value);
  }
  return OBJECT_HEADER;
}
