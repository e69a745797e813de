import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { markersIn, recordsIn, stampedStorage } from '../persist/areas.js';
import { memoryStorage, openPage, reloaded, storageWith } from '../persist/support.js';
import { fakeOrigin } from '../share/origin.js';
import { advance, jumpClock, SECOND, withFakeClock } from '../support/cache.js';

withFakeClock();

const NOW = 1_800_000_000_000;
const RUNS = { seed: 12, numRuns: Number(process.env.FUZZ_RUNS ?? 100) };

/** Each level holds the next twice, so forty of them spell a trillion parts. */
const DOUBLING = JSON.stringify([...Array.from({ length: 40 }, (_, at) => [at + 1, at + 1]), 0]);

// A reader that walked any of these would not end in the test's time.
const ABSURD_TIMES = [NOW * 10, NOW * 10_000, 9e15, 1e300, -1e300, NaN];
const ABSURD_KEYS = [
  '[[-7,3000000]]',
  '[[-7,4000000000]]',
  '[[0]]',
  DOUBLING,
  '[{"a":1},[-7,4e9]]',
];
const huge = () => Object.assign([], { length: 4e9 });

const junk = fc.oneof(
  fc.constantFrom(...ABSURD_TIMES, ...ABSURD_KEYS, undefined, null, -1, 0, '', [], {}),
  fc.constant(0).map(huge),
  fc.jsonValue({ maxDepth: 2 }),
  fc
    .array(fc.oneof(fc.integer({ min: -8, max: 3 }), fc.constantFrom('Map', 'Date', 'Json', [0])))
    .map((parts) => JSON.stringify([parts])),
);

/** Which parts to replace, and by what. */
const damages = fc.array(fc.tuple(fc.nat(), junk), { minLength: 1, maxLength: 3 });

function damaged(sound: object, some: [number, unknown][]) {
  const copy = structuredClone(sound);
  const placesIn = (part) =>
    Object.keys(part).flatMap((name) => [
      [part, name],
      ...(part[name] && typeof part[name] === 'object' ? placesIn(part[name]) : []),
    ]);
  const places = placesIn(copy);
  for (const [index, value] of some) {
    const [owner, name] = places[index % places.length];
    owner[name] = value;
  }
  return copy;
}

const textOf = (item: object) =>
  JSON.stringify(item, (_name, part) => (part?.length > 1e6 ? [[-7, part.length]] : part));

describe('a damaged record or marker', () => {
  it('is used or reported, stops nothing, and is gone by the next visit if it is corrupt', async () => {
    jumpClock(NOW);
    const items = new Map();
    const first = await openPage(stampedStorage(items));
    first.cache.set(['a'], { list: [1] }, { tags: ['t'], lifetime: 1e9 });
    first.cache.delete('b');
    first.cache.invalidateAll({ prefix: ['c'], tags: ['u'] });
    await advance(SECOND);
    first.cache.set('sound', 1);
    await first.stop();
    const ids = [recordsIn(items)[0], ...markersIn(items)];
    let reports = 0;

    const property = fc.asyncProperty(
      fc.constantFrom(...ids),
      damages,
      fc.option(fc.nat(200), { freq: 2 }),
      async (id, some, cut) => {
        const copy = new Map(items);
        const text = textOf(damaged(JSON.parse(items.get(id)), some));
        copy.set(id, cut === null || cut % 4 ? text : text.slice(0, cut));
        const { cache, errors, flush, scope } = await openPage(stampedStorage(copy));
        const isCorrupt = errors.some(({ error }) => /corrupt/.test(error.message));
        reports += +isCorrupt;
        if (errors.length) expect(cache.get('sound')).toBe(1);
        cache.set('next', 2);
        expect(await flush()).toBe(true);
        if (isCorrupt) expect(copy.has(id)).toBe(false);
        scope.dispose();
        expect((await reloaded(stampedStorage(copy))).next).toBe(2);
      },
    );
    await fc.assert(property, RUNS);
    expect(reports).toBeGreaterThan(RUNS.numRuns / 2);
  });

  it.each([
    ...['stamp', 'since', 'mark'].map((field) => [field, NOW * 10_000]),
    ...ABSURD_TIMES.map((time) => ['updatedAt', time]),
    ...ABSURD_KEYS.map((key) => ['key', key]),
    ['value', [[-7, 4e9]]],
    ['by', 'x'.repeat(65)],
  ])('with an absurd %s is dropped with an error event: %#', async (field, value) => {
    jumpClock(NOW);
    const { items } = await storageWith({ a: 1, b: 2 });
    const [id] = items.keys();
    items.set(id, JSON.stringify({ ...JSON.parse(items.get(id)), [field]: value }));
    const { cache, errors, flush } = await openPage(memoryStorage(items));
    await flush();
    expect([cache.keys(), errors.length, items.has(id)]).toEqual([['b'], 1, false]);
  });
});

describe('a damaged message', () => {
  const stamp = NOW * 1000;
  const mark = { at: 0, strict: 0, unsent: 0 };
  const dated = { stamp, since: stamp };
  const entry = { value: [1], tags: ['t'], updatedAt: NOW, expiresAt: Infinity, lifetime: 0 };
  const set = { type: 'set', key: '["a"]', by: 'peer', entry, ...dated };
  const changes = [
    set,
    { type: 'delete', key: '["b"]', by: 'peer', ...dated },
    { type: 'invalidate', key: '["c"]', ...dated },
    { type: 'deleteAll', prefix: '[[1],"d"]', tags: ['u'], ...dated },
  ];
  const envelope = { format: 1, from: 'peer', number: 1, cleared: 0, mark };
  const SOUND = [
    { type: 'changes', changes },
    { type: 'answer', to: 'other', at: stamp, heard: [['peer', 1]], changes },
    { type: 'ask', at: stamp, keys: ['["a"]'] },
    { type: 'released', keys: ['["a"]'] },
    { type: 'ended', keys: ['["a"]'] },
  ].map((body) => ({ ...envelope, ...body }));

  /** Two tabs hear it, and must then still share and count. Gives the first one's errors. */
  async function errorsAfter(data: unknown, channel = 'halflife:["","notes",1,1]') {
    const tabs = await fakeOrigin().openMany(2);
    new BroadcastChannel(channel).postMessage(data);
    await advance(SECOND);
    const counting = tabs.map(({ update }) => update('n', (n = 0) => n + 1));
    await advance(SECOND);
    await Promise.all(counting);
    expect(tabs.map(({ cache }) => cache.get('n'))).toEqual([2, 2]);
    for (const { scope } of tabs) scope.dispose();
    return tabs[0].errors;
  }

  it.each([
    ...ABSURD_TIMES.map((updatedAt) => ({ entry: { ...entry, updatedAt } })),
    ...ABSURD_KEYS.map((key) => ({ key })),
    { stamp: stamp * 10 },
    { since: 9e15 },
    { entry: { ...entry, value: { list: huge() } } },
    { entry: { ...entry, tags: huge() } },
  ])('with an absurd time or size is dropped with an error event: %#', async (fields) => {
    jumpClock(NOW);
    const errors = await errorsAfter({ ...SOUND[0], changes: [{ ...set, ...fields }] });
    expect(errors).toMatchObject([{ source: 'share' }]);
  });

  it.each([{ mark: { ...mark, at: 9e15 } }, { mark: 1 }, null])(
    'that tells of a sign-out signs nobody out: %o',
    async (data) => {
      jumpClock(NOW);
      expect(await errorsAfter(data, 'halflife:sign-out')).toHaveLength(1);
    },
  );

  it('is used or reported, and sharing goes on', async () => {
    jumpClock(NOW);
    let reports = 0;
    const property = fc.asyncProperty(fc.constantFrom(...SOUND), damages, async (sound, some) => {
      reports += +!!(await errorsAfter(damaged(sound, some))).length;
    });
    await fc.assert(property, RUNS);
    expect(reports).toBeGreaterThan(RUNS.numRuns / 2);
  });
});
