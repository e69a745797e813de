import { describe, isPlain, kindOf } from '../addon/tools.js';
import { sizeInBytes } from '../index.js';
import { decode, encode } from '../wire/values.js';
import { faultIn } from './errors.js';

/** The largest input, by `sizeInBytes`. Chromium has refused values not far above this. */
const MOST_BYTES = 100_000_000;

/** The objects that a structured clone gives back as they were, with nothing inside to look at. */
const WHOLE_KINDS = /^(Date|RegExp|Blob|File|ArrayBuffer)$/;

/** Throws for an instance of a class, which a structured clone would silently strip. */
function checkClonable(input: unknown): void {
  const parts = new Set([input]);
  const add = (part: unknown): unknown => typeof part === 'object' && parts.add(part);
  for (const part of parts) {
    if (!part || typeof part !== 'object' || ArrayBuffer.isView(part)) continue;
    const kind = kindOf(part);
    if (kind === 'Map' || kind === 'Set') {
      for (const pair of (part as Map<unknown, unknown>).entries()) pair.forEach(add);
    } else if (Array.isArray(part) || isPlain(part)) Object.values(part).forEach(add);
    else if (!WHOLE_KINDS.test(kind)) {
      throw new TypeError(`it holds an instance of ${part.constructor?.name || kind}`);
    }
  }
}

/** A copy of an input, as a storage of this kind would give it back. */
export function copyOf(input: unknown, isStructured: boolean): unknown {
  return isStructured ? structuredClone(input) : decode(encode(input));
}

/** The copy that is made at a call. Throws if the storage could not keep it. */
export function acceptInput(
  outbox: string,
  mutation: string,
  input: unknown,
  isStructured: boolean,
): unknown {
  const bytes = sizeInBytes(input);
  if (bytes > MOST_BYTES) {
    const text = `the input of "${mutation}" has ${bytes} bytes, and the limit is ${MOST_BYTES}`;
    throw faultIn(outbox, `${text}; send it in parts`, RangeError);
  }
  try {
    if (isStructured) checkClonable(input);
    return copyOf(input, isStructured);
  } catch (cause) {
    const reason = (Object(cause) as Partial<Error>).message ?? describe(cause);
    const remedy = isStructured ? 'plain data and Blobs' : 'plain data, or indexedDb() for Blobs';
    const text = `the input of "${mutation}" cannot be saved (${reason}); use ${remedy}`;
    throw Object.assign(faultIn(outbox, text, TypeError), { cause });
  }
}

/** What `touches` gave, as it is saved. Throws for anything but ids. */
export function acceptTouches(outbox: string, mutation: string, touches: unknown): string[] {
  const isId = (id: unknown): boolean => typeof id === 'string' || Number.isFinite(id);
  if (Array.isArray(touches) && [...touches].every(isId)) return touches.map(String);
  const text = `touches of "${mutation}" must give an array of strings or numbers`;
  throw faultIn(outbox, `${text}, not ${describe(touches)}`, TypeError);
}
