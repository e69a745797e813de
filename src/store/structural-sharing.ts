import { indexesOf, isPlain, kindOf, type Fields } from '../keys/kinds.js';

/** Deeper parts are taken as they are, so that the stack cannot overflow. */
const MAX_DEPTH = 500;

/** An object of the new value that has been met: with which old one, and what stands for it. */
interface Visit {
  old: unknown;
  result: unknown;
  /** Still being walked, so meeting it again is a cycle. */
  open: boolean;
}

/**
 * Gives `next`, with every plain object, array and date that is deeply equal to its counterpart in
 * `old` replaced by that counterpart. Neither argument is changed.
 */
export function shareStructure<T>(old: unknown, next: T): T {
  return share(old, next, 0) as T;
}

function share(old: unknown, next: unknown, depth: number, seen?: Map<unknown, Visit>): unknown {
  if (typeof next !== 'object' || !next || old === next) return next;
  const met = seen?.get(next);
  if (met && (met.open || met.old === old)) return met.result;
  const prototype = Object.getPrototypeOf(next) as object | null;
  if (typeof old !== 'object' || !old || Object.getPrototypeOf(old) !== prototype) return next;
  const isArray = Array.isArray(next);
  if (!isArray && !isPlain(next)) {
    return kindOf(next) === 'Date' && Object.is(+old, +next) ? old : next;
  }
  if (depth > MAX_DEPTH) return next;

  // The copy is made first, so that a cycle can close on it.
  const copy = Object.setPrototypeOf(isArray ? [] : { ...next }, prototype) as Fields;
  const visit: Visit = { old, result: copy, open: true };
  (seen ??= new Map()).set(next, visit);
  const names = namesOf(next);
  let isEqual = names.length === namesOf(old).length;
  let isUntouched = true;
  for (const name of names) {
    const isInOld = Object.hasOwn(old, name);
    const oldPart = isInOld ? (old as Fields)[name] : undefined;
    const nextPart = (next as Fields)[name];
    const part = share(oldPart, nextPart, depth + 1, seen);
    isEqual &&= isInOld && Object.is(part, oldPart);
    isUntouched &&= Object.is(part, nextPart);
    copy[name] = part;
  }
  visit.open = false;
  return (visit.result = isEqual ? old : isUntouched ? next : copy);
}

function namesOf(value: object): PropertyKey[] {
  return Array.isArray(value) ? [...indexesOf(value), 'length'] : Reflect.ownKeys(value);
}
