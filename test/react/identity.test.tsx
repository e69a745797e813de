import { useCached } from 'halflife-cache/react';
import { memo } from 'react';
import { describe, expect, it } from 'vitest';
import { testCache } from '../support/cache';
import { change, show, showHook, withReact } from '../support/react';

withReact();

describe('a reloaded list', () => {
  it('renders only itself and the row that was put first', async () => {
    let ids = [1, 2, 3];
    const cache = testCache({ load: async () => ids.map((id) => ({ id, by: { id: 7 } })) });
    const rendered = new Set();
    const Row = memo(function Row({ row }) {
      rendered.add(row.id);
      return <li>{row.id}</li>;
    });
    function List() {
      rendered.add('list');
      return useCached(cache, 'rows').value?.map((row) => <Row key={row.id} row={row} />);
    }
    const view = await show(<List />);
    rendered.clear();

    ids = [0, ...ids];
    await change(() => cache.refresh('rows'));
    expect(view.text()).toBe('0123');
    expect([...rendered]).toEqual(['list', 0]);
  });
});

describe('an inline select', () => {
  it.each([
    ['Map', (ids) => new Map(ids.map((id) => [id, { id }]))],
    ['Set', (ids) => new Set(ids)],
    ['Set inside an object', (ids) => ({ ids: new Set(ids) })],
  ])('keeps the identity of a %s until it differs', async (_kind, make) => {
    const cache = testCache();
    cache.set('a', { ids: [1, 2] });
    const { result, rerender } = showHook(
      () => useCached(cache, 'a', { select: ({ ids }) => make(ids) }).value,
    );
    const first = result.current;
    rerender();
    await change(() => cache.set('a', { ids: [1, 2], visits: 1 }));
    expect(result.current).toBe(first);

    await change(() => cache.set('a', { ids: [1, 3] }));
    expect([first, result.current]).toEqual([make([1, 2]), make([1, 3])]);
  });
});
