import { about } from '../errors.js';
import { hasToJson, isComposite, isPlain, isTextual, isTypedArray, kindOf } from './kinds.js';

const MAX_DEPTH = 100;

/** The way down to the part being read, kept only so that an error can say where it is. */
const trail: (string | number)[] = [];
let cacheName: string | undefined;

/**
 * A string that two keys share exactly when they are equal by value. Every part is tagged with
 * its kind, and text carries its length, so no key can spell out another.
 *
 * `index` is the place of `key` in the array key that it is a part of, if any.
 */
export function fingerprint(key: unknown, name?: string, index?: number): string {
  cacheName = name;
  return index === undefined ? print(key, 0) : printPart(key, 0, index);
}

function printPart(value: unknown, depth: number, step: string | number): string {
  trail[depth] = step;
  return print(value, depth + 1);
}

function print(value: unknown, depth: number): string {
  if (typeof value === 'string') return value.length + '"' + value;
  if (typeof value === 'bigint') return value + 'n;';
  if (!isComposite(value)) return value + ';';
  if (typeof value !== 'object') return refuse(`a ${typeof value}`, depth);
  if (depth >= MAX_DEPTH) return refuse(`circular, or nested past ${MAX_DEPTH} levels`, 8);
  return printObject(value as object, depth);
}

function printObject(value: object, depth: number): string {
  let text = '';
  if (Array.isArray(value)) {
    for (let index = 0; index < value.length; index++)
      text += printPart(value[index], depth, index);
    return '[' + text + ']';
  }
  if (isPlain(value) && !hasToJson(value)) {
    if (Object.getOwnPropertySymbols(value).length) refuse('an object with a symbol in it', depth);
    for (const name of sortedNames(value)) {
      const part = value[name];
      if (part !== undefined) text += name.length + '"' + name + printPart(part, depth, name);
    }
    return '{' + text + '}';
  }
  const kind = kindOf(value);
  if (kind === 'Map' || kind === 'Set') {
    const items = [...(value as Set<unknown>)].map((item, index) => printPart(item, depth, index));
    return kind + '[' + items.sort().join('') + ']';
  }
  if (kind === 'Date') return kind + print(+value, depth);
  if (isTextual(kind)) return kind + print(String(value), depth);
  if (isTypedArray(value)) return kind + print(value.join(), depth);
  if (hasToJson(value)) return 'JSON' + printPart(value.toJSON(), depth, 'toJSON()');
  return refuse(`an instance of ${value.constructor?.name}`, depth);
}

/** Calling `sort` costs more than all the rest for a small key, so skip it when in order. */
function sortedNames(value: object): string[] {
  const names = Object.keys(value);
  for (let index = 1; index < names.length; index++) {
    if (names[index - 1]! > names[index]!) return names.sort();
  }
  return names;
}

function refuse(what: string, depth: number): never {
  const steps = trail
    .slice(0, depth)
    .map((step) => (typeof step === 'number' ? `[${step}]` : `.${step}`));
  throw new TypeError(
    `${about(cacheName)}key${steps.join('')} is ${what}. Use plain data, or the hash option.`,
  );
}
