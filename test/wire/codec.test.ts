import { createCache } from 'halflife-cache';
import { describe, expect, it } from 'vitest';
import { encodeKey, idOf } from '../../src/wire/keys.js';
import { decode, encode } from '../../src/wire/values.js';

class Money {
  constructor(readonly cents: number) {}
  toJSON() {
    return this.cents;
  }
}

function travel(key, options = {}) {
  const core = createCache({ name: 'things', ...options });
  const copy = decode(encodeKey(core, key));
  expect(idOf(core, copy)).toBe(idOf(core, key));
  return copy;
}

describe('a key that travels', () => {
  it.each([
    [undefined],
    [NaN],
    [10n],
    [['a', 1, null, undefined, { b: [new Date(5)] }]],
    [new Date(NaN)],
    [new Map([[{ a: 1 }, new Set([/x/giu])]])],
    [new URL('https://example.com/a?b')],
    [new URLSearchParams('a=1')],
    [new Float64Array([1, 2, 3]).subarray(1)],
    [Buffer.from('abc')],
    [{ price: new Money(0) }],
    [{ toJSON: () => new Money(5) }],
    [JSON.parse('{"__proto__":{"a":1}}')],
  ])('is equal to the one that left: %o', (key) => {
    expect(travel(travel(key))).not.toBeInstanceOf(Money);
  });

  it('keeps the fields that hash reads', () => {
    expect(travel(new Money(5), { hash: (key) => key.cents })).toEqual({ cents: 5 });
    expect(travel({ id: 1, run() {} }, { hash: (key) => key.id })).toEqual({ id: 1 });
  });

  it('keeps the toJSON that hash reads', () => {
    expect(JSON.stringify(travel(new Money(5), { hash: JSON.stringify }))).toBe('5');
  });

  it('is refused if its copy would have another hash', () => {
    const hash = (key) => String(key instanceof Money);
    expect(() => travel(new Money(5), { hash })).toThrow(/"things".*another hash/);
    expect(() => travel(() => 1, { hash: () => 1 })).toThrow(/another hash/);
  });
});

describe('a value that travels', () => {
  it('keeps a property named __proto__ as data', () => {
    const copy = decode(encode(JSON.parse('{"__proto__":{"admin":true}}')));
    expect(Object.getPrototypeOf(copy)).toBe(Object.prototype);
    expect(JSON.stringify(copy)).toBe('{"__proto__":{"admin":true}}');
  });

  it('takes only its own bytes of a larger buffer', () => {
    const { buffer } = new Uint8Array([1, 2, 3, 4]);
    for (const view of [Buffer.from(buffer, 1, 2), new DataView(buffer, 1, 2)]) {
      expect([...new Uint8Array(decode(encode(view)).buffer)]).toEqual([2, 3]);
    }
  });

  it('cannot close a script element', () => {
    expect(encode({ '</script>': '<!--' })).not.toContain('<');
  });

  it('is refused if it holds a function or a class instance', () => {
    expect(() => encode({ run() {} })).toThrow(/function/);
    expect(() => encode(new Money(1))).toThrow(/non-POJO/);
  });
});
