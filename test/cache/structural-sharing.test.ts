import fc from 'fast-check';
import { isDeepStrictEqual } from 'node:util';
import { runInNewContext } from 'node:vm';
import { describe, expect, it } from 'vitest';
import { testCache } from '../support/cache';

/** Stores the first value, reloads to each of the others in turn, and gives the last result. */
async function reload(before, ...answers) {
  const cache = testCache({ load: () => answers.shift() });
  cache.set('a', before);
  while (answers.length > 0) await cache.refresh('a');
  return cache.get('a');
}

const mark = Symbol('mark');
const row = (id, name = `row ${id}`) => ({ id, name, by: { id: 7 }, labels: [] });
const rows = (...ids) => ids.map((id) => row(id));
const range = (count) => Array.from({ length: count }, (_, index) => index);
/** For each item of `list`, the place of that very object in `old`. */
const placesIn = (old, list) => list.map((item) => old.indexOf(item));

describe('a reloaded list', () => {
  it.each([
    ['one is put first', [1, 2, 3], [0, 1, 2, 3], [-1, 0, 1, 2]],
    ['one is removed', [1, 2, 3], [2, 3], [1, 2]],
    ['they are reversed', [1, 2, 3], [3, 2, 1], [2, 1, 0]],
    ['ids are 0, empty or NaN', [0, '', NaN], [NaN, 0, ''], [2, 0, 1]],
    ['ids differ only in type', [1, '1'], ['1', 1], [1, 0]],
    [
      'ids are names that objects inherit',
      ['__proto__', 'valueOf'],
      ['valueOf', '__proto__'],
      [1, 0],
    ],
    ['repeated ids stay in place', [1, 1, 2], [1, 1, 3], [0, 1, -1]],
  ])('keeps the identity of its rows when %s', async (_what, before, after, places) => {
    const old = rows(...before);
    const result = await reload(old, rows(...after));
    expect(result).toStrictEqual(rows(...after));
    expect(placesIn(old, result)).toEqual(places);
  });

  it('keeps the equal parts of a row that moved and changed', async () => {
    const old = [row(1), { ...row(2), by: { id: 8 } }];
    const result = await reload(old, [{ ...row(2, 'renamed'), by: { id: 8 } }, row(1)]);
    expect(result[0].name).toBe('renamed');
    expect(result[0].by).toBe(old[1].by);
  });

  it('matches items with no id by place, among those that have one', async () => {
    const old = [row(1), { heading: 'Today' }, null, row(2)];
    const result = await reload(old, [row(2), { heading: 'Today' }, null, row(1), undefined]);
    expect(placesIn(old, result)).toEqual([3, 1, 2, 0, -1]);
  });

  it('matches rows inside pages, and in the lists of rows that moved', async () => {
    const feed = (...threads) => ({ pages: [{ threads }] });
    const old = feed({ id: 'a', replies: rows(1, 2) }, { id: 'b', replies: rows(3) });
    const answer = feed({ id: 'b', replies: rows(3) }, { id: 'a', replies: rows(0, 1, 2) });
    const [b, a] = (await reload(old, answer)).pages[0].threads;
    expect(b).toBe(old.pages[0].threads[1]);
    expect(placesIn(old.pages[0].threads[0].replies, a.replies)).toEqual([-1, 0, 1]);
  });

  it.each([
    ['from another realm', (ids) => runInNewContext(JSON.stringify(rows(...ids)))],
    ['with no prototype', (ids) => rows(...ids).map((item) => Object.setPrototypeOf(item, null))],
    ['with symbol keys', (ids) => ids.map((id) => ({ id, [mark]: [id] }))],
  ])('matches rows %s', async (_what, make) => {
    // A realm's objects are equal only to that realm's.
    const both = make([1, 2, 0, 1, 2]);
    const old = both.slice(0, 2);
    expect(placesIn(old, await reload(old, both.slice(2)))).toEqual([-1, 0, 1]);
  });

  it.each([
    ['are reversed', (index, count) => count - index],
    ['are all one', () => 1],
    ['are all new', (index) => -index],
    ['are missing from every other row', (index) => (index % 2 ? index + 2 : undefined)],
  ])('reads the old rows in linear time when ids %s', async (_what, idOf) => {
    async function readsFor(count) {
      let reads = 0;
      const watched = (target) => new Proxy(target, { get: (_, name) => (reads++, target[name]) });
      const old = range(count).map((id) => watched({ id, parts: [] }));
      old[1].parts.push(...range(count).map((id) => watched({ id })));
      await reload(
        old,
        range(count).map((index) => ({ id: idOf(index, count), parts: [{ id: 'x' }] })),
      );
      return reads;
    }
    expect(await readsFor(2000)).toBeLessThan(11 * (await readsFor(200)));
  });
});

describe('a reloaded value', () => {
  const hiding = (secret, shown = {}) =>
    Object.defineProperty({ same: {}, ...shown }, 'secret', { value: secret });

  it.each([
    ['a symbol key that went', { a: 1, [mark]: 1 }, { a: 1 }],
    ['a symbol key that came', { a: 1 }, { a: 1, [mark]: 1 }],
    ['a field of an array', Object.assign([{}], { total: 1 }), Object.assign([{}], { total: 2 })],
    ['a field of an empty array', Object.assign([], { total: 1 }), []],
    ['a hole', [undefined, {}], Object.assign([], { 1: {} })],
    ['the length of a sparse array', Object.assign(Array(3), [{}]), Object.assign(Array(4), [{}])],
    ['what is inherited', { a: 1 }, Object.assign(Object.create({ b: 1 }), { a: 1 })],
    ['what was inherited', Object.assign(Object.create({ b: 1 }), { a: 1 }), { a: 1 }],
    ['an iterator', {}, [2].values()],
    ['the order of a Set', new Set([1, 2]), new Set([2, 1])],
    [
      'a subclass of Map',
      ...[1, 2].map(
        (
          (Sub) => (n) =>
            Object.assign(new Sub(), { n })
        )(class extends Map {}),
      ),
    ],
  ])('is not the old one after a change in %s', async (_what, before, after) => {
    const result = await reload(before, after);
    expect(result).not.toBe(before);
    expect(isDeepStrictEqual(result, after)).toBe(true);
  });

  it('keeps what is not enumerable, and keeps it hidden', async () => {
    const old = hiding(1);
    const result = await reload(old, hiding(2));
    expect([result.secret, Object.keys(result)]).toEqual([2, ['same']]);
    expect(result.same).toBe(old.same);
    expect(await reload(old, hiding(1))).toBe(old);
  });

  it('loses a symbol key that an earlier reload of a long list brought in', async () => {
    const list = (extra) => [...rows(...range(200)), { id: 'last', extra }];
    for (const first of [{ a: 1 }, null, [], new Date(0)]) {
      const result = await reload(
        list(first),
        list(first),
        list({ a: 1, [mark]: 1 }),
        list({ a: 1 }),
      );
      expect(Reflect.ownKeys(result[200].extra)).toEqual(['a']);
    }
  });

  it('loses what an earlier answer to a long list inherited', async () => {
    const list = (last) => [...rows(...range(200)), last];
    const shared = { b: 1 };
    const heir = () => Object.assign(Object.create(shared), { a: 1 });
    expect((await reload(list(heir()), list(heir()), list({ a: 1 })))[200].b).toBeUndefined();
  });

  it('keeps an equal Map or Set, and a dictionary with the word "constructor"', async () => {
    const make = (n) => ({
      map: new Map([[1, row(1)]]),
      set: new Set([n]),
      words: { constructor: [1] },
    });
    const old = make(1);
    const result = await reload(old, make(2));
    expect(result).toEqual(make(2));
    expect(result.map).toBe(old.map);
    expect(result.words).toBe(old.words);
  });

  it('has one object for a changed part that two paths lead to', async () => {
    const make = (name) => ((user) => ({ author: user, editor: user }))(row(1, name));
    const old = make('old');
    const result = await reload(old, make('new'));
    expect(result.author).toBe(result.editor);
    expect(result.author.by).toBe(old.author.by);
  });

  it('closes its cycles on itself, and keeps the equal parts beside them', async () => {
    const make = (name) => {
      const root = { same: {}, name, children: [], index: new Map() };
      root.children.push({ id: 1, parent: root });
      root.index.set('root', root);
      return root;
    };
    const old = make('old');
    const result = await reload(old, make('new'));
    expect(result.children[0].parent).toBe(result);
    expect(result.index.get('root').name).toBe('new');
    expect(result.same).toBe(old.same);
  });

  it.each([1, 7, 8, 9, 30])('closes a cycle through %i objects', async (length) => {
    const ring = (name) => {
      const nodes = range(length).map(() => ({ same: {}, name }));
      nodes.forEach((node, index) => (node.next = nodes[(index + 1) % length]));
      return nodes[0];
    };
    const old = ring('old');
    const result = await reload(old, ring('new'));
    expect(range(length).reduce((node) => node.next, result)).toBe(result);
    expect([result.name, result.same === old.same]).toEqual(['new', true]);
  });

  it('may be a dense graph whose edges all changed', async () => {
    const graph = (step) => {
      const nodes = range(60).map((name) => ({ name }));
      for (const node of nodes)
        node.edges = range(8).map((n) => nodes[(node.name + step * n + 1) % 60]);
      return nodes[0];
    };
    const result = await reload(graph(1), graph(7));
    expect(result.edges[1].edges.map(({ name }) => name)).toEqual([9, 16, 23, 30, 37, 44, 51, 58]);
  });

  it('is right after a getter threw in the reload before', async () => {
    const broken = [
      row(1),
      {
        get id() {
          throw new Error('No id');
        },
      },
    ];
    await expect(reload(rows(1, 2), broken)).rejects.toThrow('No id');
    expect(await reload(rows(1, 2), rows(2))).toEqual(rows(2));
  });
});

describe('for any old value and any answers', () => {
  // Few names and few primitives, so that two values often have equal parts.
  const name = fc.constantFrom('id', 'id', 'a', 'b', '__proto__', 'constructor', mark);
  const leaf = fc.constantFrom(0, -0, 1, '1', NaN, null, undefined);
  class Point {}
  const builders = {
    list: (parts) => parts.map(([, part]) => part),
    object: (parts) => Object.fromEntries(parts),
    bare: (parts) => Object.setPrototypeOf(Object.fromEntries(parts), null),
    instance: (parts) => Object.setPrototypeOf(Object.fromEntries(parts), Point.prototype),
    sparse: (parts) => Object.assign(Array(4), { 2: parts[0]?.[1] }),
    map: (parts) => new Map(parts),
    set: (parts) => new Set(parts.map(([, part]) => part)),
    date: (parts) => new Date(parts.length),
  };
  const kind = fc.constantFrom(
    ...Object.keys(builders),
    ...Array(5).fill(['list', 'object']).flat(),
  );
  const { plan } = fc.letrec((tie) => ({
    part: fc.oneof({ maxDepth: 3 }, leaf, tie('plan')),
    plan: fc.tuple(kind, fc.array(fc.tuple(name, tie('part')), { maxLength: 4 })),
  }));
  /** Builds new objects from a plan. They are frozen, so that any write to them throws. */
  const build = (part) =>
    Array.isArray(part)
      ? Object.freeze(builders[part[0]](part[1].map(([key, inner]) => [key, build(inner)])))
      : part;
  /** Lists drawn from one pool of rows, after enough others to count as large. */
  const history = fc.array(fc.tuple(leaf, plan), { minLength: 1, maxLength: 4 }).chain((pool) => {
    const item = fc.oneof(
      fc.constantFrom(...pool).map(([, inner]) => inner),
      fc.tuple(fc.constantFrom(...pool), fc.constantFrom(...pool)).map(([[id], [, inner]]) => [
        'object',
        [
          ['id', id],
          ['a', inner],
        ],
      ]),
    );
    return fc.array(fc.array(item, { maxLength: 5 }), { minLength: 2, maxLength: 4 });
  });
  const listOf = (plans) => Object.freeze([...range(100).map((n) => ({ n })), ...plans.map(build)]);
  const settings = { seed: 1, numRuns: 300 };

  it('each result equals the answer, and neither that nor the old value changes', () =>
    fc.assert(
      fc.asyncProperty(history, async ([first, ...others]) => {
        let answer;
        const cache = testCache({ load: () => answer });
        cache.set('a', listOf(first));
        let oldPlans = first;
        for (const plans of others) {
          const old = cache.get('a');
          answer = listOf(plans);
          const result = await cache.refresh('a');
          expect(isDeepStrictEqual(result, listOf(plans))).toBe(true);
          expect(isDeepStrictEqual(answer, listOf(plans))).toBe(true);
          expect(isDeepStrictEqual(old, listOf(oldPlans))).toBe(true);
          oldPlans = plans;
        }
      }),
      settings,
    ));

  it('equal JSON gives the old value itself', () =>
    fc.assert(
      fc.asyncProperty(fc.json(), async (text) => {
        const old = JSON.parse(text);
        expect(await reload(old, JSON.parse(text))).toBe(old);
      }),
      settings,
    ));

  it('every row that is still there is the same object, in whatever order', () => {
    const ids = fc.shuffledSubarray(range(12));
    return fc.assert(
      fc.asyncProperty(ids, ids, async (before, after) => {
        const old = rows(...before);
        const result = await reload(old, rows(...after));
        expect(placesIn(old, result)).toEqual(placesIn(before, after));
      }),
      settings,
    );
  });
});
