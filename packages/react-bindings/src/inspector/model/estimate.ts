import { formatBytes } from './format.js';
import { isObject, shapeOf } from './shape.js';

const WORD = 8;
const OBJECT_HEADER = 16;

/** How many parts of one value are counted before giving up. */
const BUDGET = 2000;

const estimates = /* @__PURE__ */ new WeakMap<object, string>();

/**
 * The size of a value that its cache does not measure, as `~1.2 kB`, or `>40 kB` if it was too
 * large to finish. It counts as `sizeInBytes` does, which has no budget and calls `[byteSize]`.
 */
export function estimateSize(value: unknown): string {
  if (!isObject(value)) return measure(value);
  if (!estimates.has(value)) estimates.set(value, measure(value));
  return estimates.get(value)!;
}

function measure(value: unknown): string {
  const seen = new Set<object>();
  const items = [value];
  let total = 0;
  let isWhole = true;
  for (const item of items) {
    if (!isObject(item)) total += typeof item === 'string' ? item.length * 2 : WORD;
    else if (!seen.has(item)) {
      seen.add(item);
      const shape = shapeOf(item);
      total += OBJECT_HEADER + (shape.bytes ?? 0);
      if (shape.bytes !== undefined) continue;
      const parts = shape.parts(Math.max(0, BUDGET - items.length));
      isWhole &&= parts.length === shape.count;
      total += WORD * shape.count * (shape.kind === 'list' ? 1 : 2);
      for (const part of parts) items.push(...(shape.kind === 'list' ? [part[1]] : part));
    }
  }
  return (isWhole ? '~' : '>') + formatBytes(total);
}
