import { describe, expect, it } from 'vitest';
import { record, testCache } from '../support/cache';

class Money {
  constructor(public cents) {}
  toJSON() {
    return { cents: this.cents };
  }
}

/** Each maker builds a fresh copy of one key; no two makers build equal keys. */
// prettier-ignore
const makers = [
  () => undefined, () => null, () => true, () => false, () => 'true', () => 'null',
  () => 'undefined', () => '', () => 0, () => 12, () => '12', () => 12n, () => '12n', () => NaN,
  () => 'NaN', () => Infinity, () => -Infinity, () => [], () => [[]], () => [undefined],
  () => [null], () => [12], () => ['12'], () => [12, undefined], () => ['a,b'], () => ['a', 'b'],
  () => ['b', 'a'], () => [['a'], 'b'], () => [['a', 'b']], () => ['a","b'], () => '[]',
  () => '{}', () => '["a","b"]', () => ({}), () => [{}], () => ['{}'], () => ({ a: null }),
  () => ({ a: { b: 1 } }), () => ({ a: { b: 2 } }), () => ({ a: 1, b: 2 }), () => ({ 'a:1,b': 2 }),
  () => ({ 0: 12 }), () => ({ a: '{"b":1}' }), () => new Date(12), () => new Date(13),
  () => new Date(NaN), () => new Date(12).toJSON(), () => new Set(), () => new Set([1]),
  () => new Set([1, 2]), () => new Set(['1']), () => new Set([[1, 2]]), () => new Map(),
  () => new Map([[1, 2]]), () => new Map([[2, 1]]), () => new Map([['a', null]]),
  () => new Map([['a', undefined]]), () => /a/, () => /a/g, () => /b/, () => '/a/',
  () => new URL('https://example.com/'), () => new URL('https://example.com/#top'),
  () => 'https://example.com/', () => new URLSearchParams('a=1'), () => new URLSearchParams('a=2'),
  () => new URLSearchParams('a=1&a=2'), () => 'a=1', () => new Uint8Array([1, 2]),
  () => new Int8Array([1, 2]), () => new Uint8Array([12]), () => new Float64Array([1.5]),
  () => new BigInt64Array([12n]), () => new Uint8Array([9, 1, 3]).subarray(1), () => [1, 2],
  () => new Money(1), () => new Money(2),
];

describe('key equality', () => {
  it.each([
    ['alone', (key) => key],
    ['in an array', (key) => ['item', key]],
    ['in an object', (key) => ({ list: [key] })],
    ['in a Set', (key) => new Set([key])],
    ['as the key of a Map', (key) => new Map([[key, 1]])],
  ])('gives each kind of key its own entry, %s', (_place, wrap) => {
    const cache = testCache();
    makers.forEach((make, index) => cache.set(wrap(make()), index));
    expect(makers.map((make) => cache.get(wrap(make())))).toEqual([...makers.keys()]);
    expect(cache.count).toBe(makers.length);
  });

  it.each([
    ['property order', { a: 1, b: { c: 2, d: 3 } }, { b: { d: 3, c: 2 }, a: 1 }],
    ['undefined properties', { filter: undefined }, {}],
    ['nested undefined properties', ['todos', { a: { b: undefined } }], ['todos', { a: {} }]],
    ['a null prototype', Object.assign(Object.create(null), { a: 1 }), { a: 1 }],
    ['the order of a Set', new Set([1, 'a', [2]]), new Set([[2], 'a', 1])],
    ['the order of a Map', new Map().set('a', 1).set({}, 2), new Map().set({}, 2).set('a', 1)],
    ['holes in an array', new Array(2), [undefined, undefined]],
  ])('ignores %s', (_what, one, other) => {
    const cache = testCache();
    cache.set(one, 'value');
    expect(cache.get(other)).toBe('value');
  });

  it('accepts a part that appears twice without being a cycle', () => {
    const cache = testCache();
    const part = { id: 1 };
    cache.set({ from: part, to: part }, 'value');
    expect(cache.get({ from: { id: 1 }, to: { id: 1 } })).toBe('value');
  });

  it('keeps a key and the longer keys that start with it apart', () => {
    const cache = testCache();
    const keys = [[], ['a'], ['a', 'b'], ['a', 'b', 'c']];
    keys.forEach((key) => cache.set(key, key.length));
    cache.delete(['a']);
    cache.delete(['a', 'b', 'c']);
    expect(keys.map((key) => cache.get(key))).toEqual([0, undefined, 2, undefined]);
  });

  it('takes undefined as the key of a cache of one thing', async () => {
    const cache = testCache<void, string>({ load: () => 'me' });
    expect(await cache.getOrLoad()).toBe('me');
    expect(cache.entries()).toEqual([[undefined, 'me']]);
    cache.invalidate();
    expect(cache.has()).toBe(false);
  });
});

describe('the cache’s copy of a key', () => {
  it.each([
    ['array', () => ['a'], (key) => key.push('b')],
    ['object', () => ({ a: { b: 1 } }), (key) => key.a.b++],
    ['object in an array', () => ['a', { b: [1] }], (key) => key[1].b.pop()],
    ['Date', () => new Date(5), (key) => key.setTime(6)],
    ['Set', () => new Set([{ a: 1 }]), (key) => [...key][0].a++],
    ['Map', () => new Map([['a', [1]]]), (key) => key.get('a').pop()],
    ['URL', () => new URL('https://example.com/'), (key) => (key.pathname = '/b')],
    ['URLSearchParams', () => new URLSearchParams('a=1'), (key) => key.set('a', '2')],
    ['typed array', () => new Uint8Array([1]), (key) => key[0]++],
    ['Buffer', () => Buffer.from([1]), (key) => key[0]++],
  ])('does not follow changes to the %s', (_kind, make, change) => {
    const cache = testCache();
    const key = make();
    cache.set(key, 'value');
    change(key);
    expect([cache.get(key), cache.get(make())]).toEqual([undefined, 'value']);
    expect(cache.get(cache.keys()[0])).toBe('value');
    cache.delete(make());
    expect(cache.count).toBe(0);
  });

  it('is the one that a load in flight stores under', async () => {
    const cache = testCache({ load: async (key) => (await null, key.page) });
    const key = { page: 1 };
    const loading = cache.getOrLoad(key);
    key.page = 2;
    await loading;
    expect(cache.entries()).toEqual([[{ page: 1 }, 1]]);
  });

  it('is not the one that a loader is given, and may take apart', async () => {
    const cache = testCache({ load: (key) => key.pop() });
    cache.set(['user', 1], 'old');
    expect([await cache.refresh(['user', 1]), await cache.refresh(['user', 1])]).toEqual([1, 1]);
    expect(cache.keys()).toEqual([['user', 1]]);
  });

  it('is taken when watch is called, not when it is subscribed to', () => {
    const cache = testCache();
    cache.set(['a'], 'value');
    const key = ['a'];
    const entry$ = cache.watch(key);
    key[0] = 'b';
    expect(record(entry$).last.value).toBe('value');
  });

  it('still evicts the right entry after a key that it handed out is changed', () => {
    const cache = testCache({ maxEntries: 1 });
    cache.set(['a', 1], 'first');
    Reflect.set(cache.keys()[0], 1, 2);
    cache.set(['b'], 'second');
    expect([cache.count, cache.get(['a', 1])]).toEqual([1, undefined]);
  });

  it('is the object itself when it has toJSON, and changing that strands no entry', () => {
    const cache = testCache({ maxEntries: 1 });
    const key = new Money(1);
    cache.set(key, 'first');
    expect(cache.keys()[0]).toBe(key);
    key.cents = 2;
    cache.set('other', 'second');
    expect([cache.count, cache.get(new Money(1))]).toEqual([1, undefined]);
  });
});

describe('a bad key', () => {
  class Point {}
  const cyclic = { child: {} };
  cyclic.child.parent = cyclic;
  const cyclicArray = [];
  cyclicArray.push(cyclicArray);
  const nest = (depth) => Array.from({ length: depth }).reduce((inner) => [inner], 'core');

  it.each([
    ['a function', () => 1],
    ['a symbol', Symbol('key')],
    ['a symbol in an array', ['a', Symbol('key')]],
    ['a function in a Set', new Set([() => 1])],
    ['a symbol in a Map', new Map([[1, Symbol('key')]])],
    ['a class instance', new Point()],
    ['a promise', Promise.resolve()],
    ['an object that contains itself', cyclic],
    ['an array that contains itself', cyclicArray],
    ['an object whose toJSON returns itself', new (class { toJSON = () => this; })()], // prettier-ignore
    ['nesting past 100 levels', nest(102)],
  ])('%s is a TypeError that points to hash, and nothing is lost', (_what, key) => {
    const cache = testCache({ name: 'places' });
    cache.set('good', 1);
    expect(() => cache.set(key, 2)).toThrow(TypeError);
    expect(() => cache.set(key, 2)).toThrow(/places.*hash/s);
    expect(() => cache.get(key)).toThrow(TypeError);
    expect(cache.entries()).toEqual([['good', 1]]);
  });

  it('is not one that nests 100 levels', () => {
    const cache = testCache();
    cache.set(nest(100), 'value');
    expect(cache.get(nest(100))).toBe('value');
  });

  it('says where in the key the fault is', () => {
    const cache = testCache();
    expect(() => cache.get(['todos', { filter: { by: () => 1 } }])).toThrow(/1.*filter.*by/);
    expect(() => cache.get(cyclic)).toThrow(/child.*parent/);
  });

  it.each(['peek', 'has', 'entry', 'delete', 'take', 'invalidate', 'getOrThrow', 'watch'])(
    'is refused by %s even when nothing like it is stored',
    (method) => {
      expect(() => testCache()[method](['missing', () => 1])).toThrow(TypeError);
    },
  );

  it('rejects getOrLoad and refresh, and prefetch still never rejects', async () => {
    const cache = testCache({ load: () => 1 });
    await expect(cache.getOrLoad(new Point())).rejects.toThrow(TypeError);
    await expect(cache.refresh(new Point())).rejects.toThrow(TypeError);
    await expect(cache.prefetch(new Point())).resolves.toBeUndefined();
  });
});

describe('hash', () => {
  it('replaces structural equality, and keys are kept as given', () => {
    const cache = testCache({ hash: (user) => user.id });
    const key = { id: 1, greet: () => 'hello' };
    cache.set(key, 'number');
    cache.set({ id: '1' }, 'string');
    expect([cache.get({ id: 1, other: true }), cache.count]).toEqual(['number', 2]);
    expect(cache.keys()).toContain(key);
  });

  it('applies to primitive keys too', () => {
    const cache = testCache({ hash: (key) => key.toLowerCase() });
    cache.set('Paris', 1);
    expect([cache.get('PARIS'), cache.keys()]).toEqual([1, ['Paris']]);
  });

  it('strands no entry when a key changes afterwards', () => {
    const cache = testCache({ hash: (user) => user.id, maxEntries: 1 });
    const key = { id: 1 };
    cache.set(key, 'first');
    key.id = 2;
    cache.set({ id: 3 }, 'second');
    expect([cache.count, cache.get({ id: 1 })]).toEqual([1, undefined]);
  });

  it.each([undefined, null, {}])('is a TypeError when it returns %o', (result) => {
    const cache = testCache({ hash: () => result });
    expect(() => cache.set('a', 1)).toThrow(TypeError);
    expect(() => cache.get('a')).toThrow('hash');
  });
});
