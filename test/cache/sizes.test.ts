import { byteSize, sizeInBytes } from 'halflife-cache';
import { describe, expect, it, vi } from 'vitest';
import { testCache } from '../support/cache';

const text = (length) => 'x'.repeat(length);

describe('sizeInBytes', () => {
  it.each([
    ['a string', text],
    ['an array', (length) => [[text(length)]]],
    ['an object', (length) => ({ inner: { text: text(length) } })],
    ['a class instance', (length) => Object.assign(new (class {})(), { text: text(length) })],
    ['the keys of a Map', (length) => new Map([[text(length), 1]])],
    ['the values of a Map', (length) => new Map([[1, text(length)]])],
    ['a Set', (length) => new Set([text(length)])],
    ['an ArrayBuffer', (length) => new ArrayBuffer(length)],
    ['a SharedArrayBuffer', (length) => new SharedArrayBuffer(length)],
    ['a typed array', (length) => new Float64Array(length / 8)],
    ['a DataView', (length) => new DataView(new ArrayBuffer(length))],
    ['a Blob', (length) => new Blob([text(length)])],
  ])('grows by one or two bytes for each byte in %s', (_kind, make) => {
    const growth = sizeInBytes(make(16_000)) - sizeInBytes(make(8000));
    expect(growth).toBeGreaterThanOrEqual(8000);
    expect(growth).toBeLessThanOrEqual(16_000);
  });

  it.each([[new Date(0)], [{}], [[]], [1.5], [[1n, null, undefined, true, Symbol(), () => 1]]])(
    'gives %o a small size above zero',
    (value) => {
      expect(sizeInBytes(value)).toBeGreaterThan(0);
      expect(sizeInBytes(value)).toBeLessThan(1000);
    },
  );

  it('counts shared parts and cycles once', () => {
    const part = { text: text(10_000) };
    part.self = part;
    expect(sizeInBytes([part, part, part])).toBeLessThan(sizeInBytes(part) + 1000);
  });

  it('counts an object in seen as zero, and adds what it meets to seen', () => {
    const part = { text: text(10_000) };
    const seen = new Set();
    expect(sizeInBytes([part], seen)).toBeGreaterThan(10_000);
    expect(sizeInBytes(part, seen)).toBe(0);
  });

  it('runs no getter, on an object or an array', () => {
    const get = vi.fn();
    for (const holder of [{}, []]) {
      sizeInBytes(Object.defineProperty(holder, 0, { get, enumerable: true }));
    }
    sizeInBytes(Object.defineProperties({}, { size: { get }, byteLength: { get } }));
    expect(get).not.toHaveBeenCalled();
  });

  it('lets an object report its own size, sharing seen', () => {
    const shared = { text: text(10_000) };
    const own = {
      ignored: text(50_000),
      [byteSize]: (seen) => 7 + sizeInBytes(shared, seen),
    };
    expect(sizeInBytes(own)).toBe(7 + sizeInBytes(shared));
    expect(sizeInBytes(own, new Set([shared]))).toBe(7);
    expect(sizeInBytes([own, shared, own])).toBeLessThan(sizeInBytes(shared) + 1000);
  });

  it('is the default sizeOf, and keys do not count', () => {
    const cache = testCache({ maxBytes: 1e6 });
    const value = { text: text(100) };
    cache.set(text(5000), value);
    cache.set(['other'], value);
    expect(cache.bytes).toBe(2 * sizeInBytes(value));
  });

  it('makes a write throw when an object reports a size that is not one', () => {
    const cache = testCache({ maxBytes: 1e6 });
    expect(() => cache.set('a', [{ [byteSize]: () => NaN }])).toThrow(/size/i);
    expect([cache.count, cache.bytes]).toEqual([0, 0]);
  });
});
