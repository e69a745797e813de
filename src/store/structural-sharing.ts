import { isPlain, kindOf, type Fields } from '../keys/kinds.js';

/** Deeper parts are taken as they are, so that the stack cannot overflow. */
const MAX_DEPTH = 500;

/** So many objects are quicker to look through again than to note in a map. */
const FEW = 8;

/** A part is tried against only so many counterparts, or a graph could take exponential time. */
const MAX_WALKS = 4;

/** An object of the new value that is being walked. */
interface Visit {
  next: object;
  parent: Visit | undefined;
  /** Made only when a part must be replaced, or a cycle must close on it. */
  copy: Fields | undefined;
  result?: undefined;
}

/** What came of an object's last walk, and how many it has had. */
interface Outcome {
  old: object;
  result: object;
  walks: number;
}

/**
 * Results that were searched throughout for symbol keys and odd prototypes, and had none. That is
 * the dearest step of a walk, so it is left out when such a result comes back as the old value.
 */
const vetted = /* @__PURE__ */ new WeakSet<object>();

// The state of the walk. If a getter starts another, this one goes on with no shortcuts.
let wasVetted = false;
let isVetted = false;
let walked = 0;
let depth = 0;
/** For cycles, and parts that several paths lead to. Small, equal parts are not noted. */
let noted: Map<object, Visit | Outcome> | undefined;

/**
 * Gives `next`, with every plain object, array, date, `Map` and `Set` that is deeply equal to its
 * counterpart in `old` replaced by that counterpart. An array item's counterpart is the old item
 * with its `id`, or else the one in its place. Neither argument is changed.
 */
export function shareStructure<T>(old: unknown, next: T): T {
  if (!old) return next;
  wasVetted = vetted.has(old);
  isVetted = true;
  try {
    const result = share(old, next);
    if (isVetted && walked > FEW) vetted.add(result as object);
    return result as T;
  } finally {
    wasVetted = isVetted = false;
    walked = depth = 0;
    noted = undefined;
  }
}

/** Kept apart from `shareObject`, so that it is inlined and a primitive costs no call. */
function share(old: unknown, next: unknown, parent?: Visit): unknown {
  return typeof next === 'object' && next ? shareObject(old, next, parent) : next;
}

function shareObject(old: unknown, next: object, parent?: Visit): object {
  for (let above = parent, steps = 0; above; above = above.parent) {
    if (above.next === next) return copyOf(above);
    if (++steps === FEW) {
      // Those further up were noted in the same way, on the way down.
      note(above.next, above);
      break;
    }
  }
  const met = noted?.get(next);
  if (met && !met.result) return copyOf(met);
  if (met && (met.old === old || met.walks >= MAX_WALKS)) return met.result;
  if (typeof old !== 'object' || !old || old === next || depth > MAX_DEPTH) {
    isVetted = false;
    return next;
  }
  if (parent && isEmptyArray(next) && isEmptyArray(old)) return old;

  const visit: Visit = { next, parent, copy: undefined };
  const start = walked++;
  depth++;
  const isEqual =
    isList(next) && isList(old) && old.constructor === next.constructor
      ? shareItems(old, next, visit)
      : shareFields(old as Fields, next as Fields, visit);
  depth--;
  const result = isEqual ? old : (visit.copy ?? next);
  if (!isEqual || walked - start >= FEW)
    note(next, { old, result, walks: met ? met.walks + 1 : 1 });
  return result;
}

function note(next: object, state: Visit | Outcome): void {
  (noted ??= new Map()).set(next, state);
}

/** Puts the items that can be shared in the visit's copy, and says whether all are equal. */
function shareItems(old: Fields[], next: Fields[], visit: Visit): boolean {
  let isEqual = old.length === next.length;
  let byId: Map<unknown, Fields> | undefined;
  for (let index = 0; index < next.length; index++) {
    const item = next[index];
    const id = item?.id;
    let match = old[index];
    if (id !== undefined && id !== match?.id) {
      if (!byId) {
        byId = new Map();
        for (const row of old) byId.set(row?.id, row);
      }
      match = byId.get(id) ?? match;
      // Or many small items with one id would each pay for a large old one.
      byId.delete(id);
    }
    const part = share(match, item, visit);
    if (!Object.is(part, item)) copyOf(visit)[index] = part;
    isEqual &&= Object.is(part, old[index]);
  }
  return isEqual;
}

/** The same for the fields of any other object. */
function shareFields(old: Fields, next: Fields, visit: Visit): boolean {
  if (isSameLiteral(old, next, visit)) return true;
  const prototype: unknown = Object.getPrototypeOf(next);
  if (prototype !== Object.getPrototypeOf(old)) return (isVetted = false);
  if (!isPlain(next) && !Array.isArray(next)) {
    // An instance is kept or taken whole, and never copied.
    visit.copy = next;
    // This one would pass for a literal.
    if (visit.next.constructor === Object) isVetted = false;
    if (prototype !== Map.prototype && prototype !== Set.prototype) {
      return kindOf(next) === 'Date' && Object.is(+old, +next);
    }
    const entries = [...(old as never as Set<unknown>)];
    return share(entries, [...(next as Set<unknown>)], visit) === entries;
  }
  const names = namesOf(next);
  let isEqual = names.length === namesOf(old, wasVetted).length;
  for (const name of names) {
    const isInOld = Object.hasOwn(old, name);
    const oldPart = isInOld ? old[name] : undefined;
    const nextPart = next[name];
    const part = share(oldPart, nextPart, visit);
    if (!Object.is(part, nextPart)) copyOf(visit)[name] = part;
    isEqual &&= isInOld && Object.is(part, oldPart);
  }
  return isEqual;
}

/** The quick way through unchanged JSON: engines read fields fastest in for-in. False if unsure. */
function isSameLiteral(old: Fields, next: Fields, visit: Visit): boolean {
  if (old.constructor !== Object || next.constructor !== Object) return false;
  if (!wasVetted && !isPlain(old)) return false;
  const names = namesOf(old, wasVetted);
  let count = 0;
  for (const name in next) {
    if (name !== names[count++]) return false;
    const oldPart = old[name];
    if (!Object.is(share(oldPart, next[name], visit), oldPart)) return false;
  }
  // An iterator, too, has `Object` for its constructor, but it has no fields.
  return count > 0 && count === names.length && !Object.getOwnPropertySymbols(next).length;
}

/** `Reflect.ownKeys`, which is several times slower than these two calls. */
function namesOf(value: object, hasNoSymbols?: boolean): PropertyKey[] {
  if (hasNoSymbols || !Object.getOwnPropertySymbols(value).length) {
    return Object.getOwnPropertyNames(value);
  }
  isVetted = false;
  return Reflect.ownKeys(value);
}

function copyOf(visit: Visit): Fields {
  if (visit.copy) return visit.copy;
  const next = visit.next as Fields;
  let copy: object;
  if (isList(next)) copy = [...next];
  else {
    copy = Array.isArray(next) ? Object.assign([], next) : { ...next };
    // What was not enumerable stays so. This also gives a sparse array its length.
    for (const name of namesOf(next)) {
      if (!{}.propertyIsEnumerable.call(next, name)) {
        Object.defineProperty(copy, name, { value: next[name], writable: true });
      }
    }
  }
  return (visit.copy = Object.setPrototypeOf(copy, Object.getPrototypeOf(next)));
}

/** Whether a value is an array with no holes and no other fields. Any other is read by name. */
function isList(value: object): value is Fields[] {
  return Array.isArray(value) && Object.values(value).length === value.length;
}

/** These are so common that they are not searched for other fields. */
function isEmptyArray(value: object): boolean {
  return value.constructor === Array && !(value as unknown[]).length;
}
