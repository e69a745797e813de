import { parse, stringify, unflatten } from 'devalue';
import { isPlain, isTypedArray } from '../addon/tools.js';

// Text that survives a trip to storage, to another tab or from a server. The tags written here
// are found in stored records, so they can never change their meaning.

/** Each says whether a part is of its kind by returning what to write in its place. */
export type Reducers = Record<string, (part: unknown) => unknown>;

const isObject = (part: unknown): part is object => typeof part === 'object' && part !== null;

const reducers: Reducers = {
  // devalue refuses a property named `__proto__`, which `JSON.parse` makes from ordinary data.
  Fields: (part) =>
    isObject(part) && Object.hasOwn(part, '__proto__') && isPlain(part) && Object.entries(part),
  // devalue writes the whole buffer behind a view, and a pooled one holds other people's bytes.
  Window: (part) =>
    ArrayBuffer.isView(part) && part.byteLength < part.buffer.byteLength && [copyView(part)],
};

function copyView(view: ArrayBufferView): ArrayBufferView {
  const { buffer, byteOffset, byteLength } = view;
  const own = new Uint8Array(buffer, byteOffset, byteLength).slice().buffer;
  if (!isTypedArray(view)) return new DataView(own);
  // By its tag, as the constructor of a Node `Buffer` is not the one of its kind.
  return new globalThis[view[Symbol.toStringTag]](own);
}

const revivers = {
  Fields: (entries: [string, unknown][]): object => Object.fromEntries(entries),
  Window: ([view]: [unknown]): unknown => view,
  Json: ([data]: [unknown]): object => ({ toJSON: () => data }),
  Own: (fields: object): object => fields,
};

/**
 * Writes plain data, dates, `Map`, `Set`, BigInt, `RegExp`, URLs, buffers and cycles as JSON text
 * that holds no `<`. Throws for a function, a symbol or any other class instance.
 */
export function encode(value: unknown, first?: Reducers): string {
  return stringify(value, first ? { ...first, ...reducers } : reducers);
}

/** Reads what `encode` or `encodeKey` wrote. Throws for any other text. */
export function decode(text: string): unknown {
  return parse(text, revivers);
}

/** As `decode`, for such text that was part of a larger JSON document and is parsed already. */
export function decodeParsed(data: unknown): unknown {
  return unflatten(data as unknown[], revivers);
}

/**
 * Gives data from outside back, unless a walk over it would take absurdly long. With `maxParts`,
 * a part counts each time that it is met. With none, only the holes of arrays do: a million at most.
 */
export function checkSize<T>(data: T, maxParts?: number): T {
  if (!isObject(data)) return data;
  const seen = new Set<unknown>();
  const pending: unknown[] = [data];
  let left = maxParts ?? 1e6;
  while (pending.length && left >= 0) {
    const part = pending.pop();
    if (!isObject(part) || ArrayBuffer.isView(part) || seen.has(part)) continue;
    const parts = part instanceof Map || part instanceof Set ? [...part] : Object.values(part);
    if (Array.isArray(part)) left -= Math.max(0, part.length - parts.length);
    if (maxParts) left -= parts.length;
    else seen.add(part);
    for (const inner of parts) pending.push(inner);
  }
  if (left < 0) throw new RangeError('Its size is absurd');
  return data;
}
