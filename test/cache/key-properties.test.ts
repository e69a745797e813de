import fc from 'fast-check';
import { createCache, glob } from 'halflife-cache';
import { describe, expect, it } from 'vitest';

const SEED = 20_261_221;

/** Few and confusable characters, so that careless joining of parts makes keys collide. */
const text = fc.string({ unit: fc.constantFrom(...'a1n,:"\\[]{}\0'), maxLength: 3 });
const small = fc.integer({ min: 0, max: 2 });

const { anyKey } = fc.letrec((tie) => ({
  anyKey: fc.oneof(
    { maxDepth: 3 },
    fc.constantFrom(undefined, null, true, NaN, 'null', 'true', 'NaN', 'undefined'),
    text,
    small,
    small.map(BigInt),
    small.map((time) => new Date(time)),
    fc.array(small, { maxLength: 2 }).map((bytes) => Uint8Array.from(bytes)),
    fc.array(tie('anyKey'), { maxLength: 3 }),
    fc.dictionary(text, tie('anyKey'), { maxKeys: 3 }),
    fc.uniqueArray(tie('anyKey'), { maxLength: 2, comparator: same }).map((all) => new Set(all)),
    fc
      .uniqueArray(fc.tuple(tie('anyKey'), tie('anyKey')), {
        maxLength: 2,
        comparator: (one, other) => same(one[0], other[0]),
      })
      .map((pairs) => new Map(pairs)),
  ),
}));

const kindOf = (value) => Object.prototype.toString.call(value);
const definedPairs = (object) => Object.entries(object).filter(([, part]) => part !== undefined);
const sameMembers = (one, other) =>
  one.length === other.length && one.every((member) => other.some((peer) => same(member, peer)));

/** Key equality by direct comparison, with no hashing. */
function same(one, other) {
  if (kindOf(one) !== kindOf(other)) return false;
  if (typeof one !== 'object' || one === null) return Object.is(one, other);
  if (one instanceof Date) return one.getTime() === other.getTime();
  if (one instanceof Set || one instanceof Map) return sameMembers([...one], [...other]);
  if (Array.isArray(one) || one instanceof Uint8Array) {
    return one.length === other.length && one.every((part, at) => same(part, other[at]));
  }
  return sameMembers(definedPairs(one), definedPairs(other));
}

/** An equal key that shares no object with `key` and lists everything unordered backwards. */
function rebuild(key) {
  if (typeof key !== 'object' || key === null) return key;
  if (key instanceof Date || key instanceof Uint8Array) return structuredClone(key);
  if (Array.isArray(key)) return key.map(rebuild);
  if (key instanceof Set) return new Set(rebuild([...key]).reverse());
  if (key instanceof Map) return new Map(rebuild([...key]).reverse());
  return Object.fromEntries([['unused', undefined], ...rebuild(definedPairs(key)).reverse()]);
}

describe('any keys', () => {
  it('meet when they are equal, and never when they are not', () => {
    const property = fc.property(fc.array(anyKey, { maxLength: 60, size: 'max' }), (keys) => {
      const cache = createCache();
      keys.forEach((key, index) => cache.set(key, index));
      const lastEqual = keys.map((key) => keys.findLastIndex((other) => same(key, other)));
      expect(keys.map((key) => cache.get(rebuild(key)))).toEqual(lastEqual);
      expect(cache.count).toBe(new Set(lastEqual).size);
      for (const [copy, index] of cache.entries()) expect(same(copy, keys[index])).toBe(true);
    });
    fc.assert(property, { seed: SEED, numRuns: 300 });
  });

  it('match a prefix exactly when their first elements equal it, whatever was deleted', () => {
    const part = fc.constantFrom('a', 1, '1', undefined, {}, { a: 1 }, ['a'], '{}');
    const path = fc.array(part, { maxLength: 3 });
    const steps = fc.array(fc.tuple(path, fc.boolean()), { maxLength: 60, size: 'max' });
    const property = fc.property(steps, path, (writes, prefix) => {
      const cache = createCache();
      let stored = [];
      for (const [key, keep] of writes) {
        cache.set(key, keep ? 'value' : undefined);
        stored = stored.filter((other) => !same(key, other));
        if (keep) stored.push(key);
      }
      const matches = stored.filter((key) => same(key.slice(0, prefix.length), prefix));
      expect(sameMembers(cache.keys({ prefix: rebuild(prefix) }), matches)).toBe(true);
      expect(cache.deleteAll({ prefix })).toBe(matches.length);
      expect(cache.count).toBe(stored.length - matches.length);
    });
    fc.assert(property, { seed: SEED, numRuns: 300 });
  });
});

describe('glob', () => {
  it.each([
    ['user:*', ['user:', 'user:42', 'user:a\nb'], ['user', 'a user:1', 'User:1']],
    ['', [''], ['a']],
    ['**', ['', 'a'], []],
    ['a?c', ['abc', 'a?c', 'a\nc', 'a😀c'], ['ac', 'abbc']],
    ['[a-cx]', ['a', 'b', 'c', 'x'], ['d', '-', 'A', '', 'ab']],
    ['[c-a]', ['b'], ['d']],
    ['[^a]', ['^', 'a'], ['b']],
    ['[!a]', ['!', 'a'], ['b']],
    ['[*?]', ['*', '?'], ['a']],
    ['[😀-😎]', ['😃'], ['a']],
    ['[]', [], ['', '[]', ']']],
    ['\\*\\?\\[\\\\\\a', ['*?[\\a'], ['xy[\\a']],
    ['a\\', [], ['a', 'a\\']],
    ['[a-', [], ['a', '-']],
    ['[ab', ['a', 'b'], ['[ab', 'c']],
    ['a.c+(x)|$', ['a.c+(x)|$'], ['abc+(x)|$', 'a.ccx', '']],
    ['*ab*ab', ['abab', 'aabaab', 'ababab'], ['aba', 'ab']],
  ])('%j matches %j and not %j', (pattern, matching, others) => {
    const cache = createCache();
    for (const key of [...matching, ...others]) cache.set(key, 1);
    expect(cache.keys(glob(pattern)).sort()).toEqual(matching.toSorted());
  });

  it('matches only string keys', () => {
    const cache = createCache();
    for (const key of ['1', 1, ['1'], undefined]) cache.set(key, 1);
    expect(cache.keys(glob('*'))).toEqual(['1']);
  });

  it('refuses a pattern that is not a string', () => {
    expect(() => glob(/a/)).toThrow(TypeError);
  });

  it('agrees with a plain recursive matcher', () => {
    const character = fc.constantFrom(...'abc*?[]\\-^😀');
    const member = fc.constantFrom(...'abc^*😀');
    const between = (letter, ends) => {
      const points = ends.map((end) => end.codePointAt(0));
      const point = letter.codePointAt(0);
      return Math.min(...points) <= point && point <= Math.max(...points);
    };
    const token = fc.oneof(
      fc.constant({ source: '*' }),
      fc.constant({ source: '?', accepts: () => true }),
      character.map((own) => ({
        source: '*?[\\'.includes(own) ? `\\${own}` : own,
        accepts: (letter) => letter === own,
      })),
      fc
        .array(fc.array(member, { minLength: 1, maxLength: 2 }), { minLength: 1, maxLength: 3 })
        .map((ranges) => ({
          source: `[${ranges.map((ends) => ends.join('-')).join('')}]`,
          accepts: (letter) => ranges.some((ends) => between(letter, ends)),
        })),
    );
    const reference = (tokens, letters) => {
      const [first, ...rest] = tokens;
      if (!first) return letters.length === 0;
      if (!first.accepts && reference(rest, letters)) return true;
      if (letters.length === 0) return false;
      if (!first.accepts) return reference(tokens, letters.slice(1));
      return first.accepts(letters[0]) && reference(rest, letters.slice(1));
    };

    const outcomes = { true: 0, false: 0 };
    const words = fc.array(fc.array(character, { maxLength: 6 }), { minLength: 10, maxLength: 10 });
    const property = fc.property(fc.array(token, { maxLength: 5 }), words, (tokens, keys) => {
      const matches = glob(tokens.map(({ source }) => source).join(''));
      for (const letters of keys) {
        const expected = reference(tokens, letters);
        outcomes[expected]++;
        expect(matches(letters.join(''))).toBe(expected);
      }
    });
    fc.assert(property, { seed: SEED, numRuns: 2000 });
    expect(Math.min(outcomes.true, outcomes.false)).toBeGreaterThan(1000);
  });
});
