import { fireEvent, screen } from '@testing-library/react';
import { byteSize, sizeInBytes } from 'halflife-cache';
import { describe, expect, it, vi } from 'vitest';
import { withFakeClock } from '../support/cache.js';
import { inspect, keys, look, rows, selectRow, textsOf } from './inspector-support.js';

withFakeClock();

const lines = () => textsOf('treeitem');

async function open(value: unknown) {
  const { cache } = inspect();
  cache.set('key', value);
  await look();
  selectRow();
  return cache;
}

class Point {
  x = 1;
}

function revokedProxy() {
  const { proxy, revoke } = Proxy.revocable({}, {});
  revoke();
  return proxy;
}

describe('a value in the inspector', () => {
  it.each<[string, () => unknown]>([
    ['null', () => null],
    ['undefined', () => undefined],
    ['-0', () => -0],
    ['12n', () => 12n],
    ['"a\\nb"', () => 'a\nb'],
    ['Symbol(id)', () => Symbol('id')],
    ['ƒ greet()', () => function greet() {}],
    ['1970-01-01T00:00:00.000Z', () => new Date(0)],
    ['Invalid Date', () => new Date(NaN)],
    ['/a+/gi', () => /a+/gi],
    ['https://example.com/', () => new URL('https://example.com')],
    ['?a=1', () => new URLSearchParams({ a: '1' })],
    ['Map(1) {{id: 1} → "a"}', () => new Map([[{ id: 1 }, 'a']])],
    ['Set(2) [1, 2]', () => new Set([1, 2])],
    ['Uint8Array(2) [7, 8]', () => Uint8Array.of(7, 8)],
    ['Blob(3 B)', () => new Blob(['abc'])],
    ['Point {x: 1}', () => new Point()],
    ['RangeError: too far', () => new RangeError('too far')],
    ['DOMException: stopped', () => new DOMException('stopped')],
    ['{}', () => Object.create(null)],
    ['[]', () => []],
    ['(unreadable)', revokedProxy],
    ['(unreadable)', () => Object.create(Map.prototype)],
  ])('is shown as %s', async (text, make) => {
    await open({ part: make() });
    expect(lines()).toEqual(['Object', `part: ${text}`]);
  });

  it('stays text when it holds markup, and so do keys, tags and names', async () => {
    const markup = '<img src=x>';
    const { cache } = inspect({ name: markup });
    cache.set(markup, { [markup]: markup }, { tags: [markup] });
    await look();
    selectRow();
    expect(keys()).toEqual([`"${markup}"${markup}`]);
    expect(lines()[1]).toBe(`${markup}: "${markup}"`);
    expect(document.querySelector('img')).toBeNull();
  });

  it('has none of its getters or methods run', async () => {
    const run = vi.fn();
    const traps = ['secret', 'toJSON', 'toString', Symbol.toStringTag, Symbol.iterator, byteSize];
    const trapped = (object: object, ...more: string[]) => {
      for (const name of [...traps, ...more]) {
        Object.defineProperty(object, name, { get: run, enumerable: name === 'secret' });
      }
      return object;
    };
    await open({
      plain: trapped({}, 'constructor'),
      list: trapped([], '0'),
      map: trapped(new Map([[1, 2]]), 'size', 'entries'),
      date: trapped(new Date(0), 'getTime'),
      error: trapped(new Error(), 'message', 'name'),
    });
    expect(lines().slice(1, 4)).toEqual([
      'plain: {secret: (getter)}',
      'list: [(getter)]',
      'map: Map(1) {1 → 2}',
    ]);
    expect(run).not.toHaveBeenCalled();
  });

  it('is marked where it contains itself, but not where a part is only shared', async () => {
    const shared = { a: 1 };
    const value: Record<string, unknown> = { first: shared, second: shared };
    value.self = value;
    await open(value);
    expect(lines()).toEqual(['Object', 'first: {a: 1}', 'second: {a: 1}', 'self: (circular)']);
  });

  it('opens fifty parts at a time, however long it is', async () => {
    await open(new Array(2 ** 32 - 1));
    expect(lines()).toHaveLength(52);
    fireEvent.click(screen.getByText('4,294,967,245 more…'));
    expect(lines().at(-1)).toBe('4,294,967,195 more…');
  });

  it('is cut short when it is very long or very deep', async () => {
    let deep = {};
    for (let level = 0; level < 100_000; level++) deep = { deep };
    await open({ deep, long: 'x'.repeat(5_000_000) });
    expect(lines()[1]).toBe('deep: {deep: {deep: {deep: {deep: {…}}}}}');
    expect(lines()[2]!.length).toBeLessThan(2100);
    expect(rows()[0]![3]).toBe('>10 MB');
  });

  it('is sized as sizeInBytes would, when its cache has no byte limit', async () => {
    const value = { a: [1, 'two'], b: new Map([[1, new Date()]]), c: new Set([new Uint8Array(9)]) };
    await open(value);
    expect(rows()[0]![3]).toBe(`~${sizeInBytes(value)} B`);
  });

  it('is walked with the arrow keys, and stays open when it is replaced', async () => {
    const cache = await open({ list: [1], last: true });
    const type = (...names: string[]) =>
      names.forEach((key) => fireEvent.keyDown(screen.getByRole('tree'), { key }));
    const active = () => screen.getByRole('treeitem', { selected: true }).textContent;
    type('ArrowDown', 'ArrowRight', 'ArrowRight');
    expect(active()).toBe('0: 1');
    cache.set('key', { list: [2], last: true });
    await look();
    expect(active()).toBe('0: 2');
    type('ArrowLeft', 'ArrowLeft');
    expect(active()).toBe('list: [2]');
    type('End');
    expect(active()).toBe('last: true');
    type('Home', 'Enter');
    expect(lines()).toEqual(['{list: [2], last: true}']);
  });
});
