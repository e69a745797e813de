import fc from 'fast-check';
import { expiry } from 'halflife-cache';
import { MOVES } from './delegate.js';
import type { Policy } from './reference/state.js';

// Random settings. Times are a few ticks and limits a few entries, so that all of them bite.

/** The step by which the clock moves, in milliseconds. */
export const TICK = 250;

export const pick = fc.constantFrom;
export const ticks = (...counts) => pick(...counts.map((count) => count && count * TICK));
export const upTo = (max: number, min = 0) => fc.integer({ min, max });
export const sometimes = <T>(arbitrary: fc.Arbitrary<T>, oneIn = 3) =>
  fc.oneof({ arbitrary: fc.constant(undefined), weight: oneIn - 1 }, { arbitrary, weight: 1 });

const time = ticks(6, 2, 3, 10, 20, Infinity);
const lifetime = time.map((left) => ({ create: left, update: left }));
const timeOrNone = ticks(undefined, 4, 8, 0, Infinity);
const policy = fc.oneof(
  lifetime,
  time.chain((left) =>
    pick(
      { create: left },
      { create: left, access: left },
      { create: left, access: left, update: left },
    ),
  ),
  fc.record({ create: ticks(6, 3, 12, 0), access: timeOrNone, update: timeOrNone }),
);

const moves = (all: string[]) => fc.array(pick(...all), { minLength: 1, maxLength: 4 });
const delegate = fc.record(
  { mayRefresh: moves(MOVES), shouldKeep: moves(MOVES.flatMap((move) => [move, `${move}&keep`])) },
  { requiredKeys: [] },
);

const changeable = {
  maxEntries: pick(0, 1, 2, 3, 4),
  maxBytes: pick(0, 0, 3, 6, 10),
  maxEntryBytes: pick(0, 0, 0, 3, 6),
  policy,
  staleFor: ticks(4, 0, 10, Infinity),
  allowStale: pick(true, true, true, false),
  autoRefresh: pick('visible', 'visible', 'visible', false),
  retry: upTo(2),
  retryDelay: ticks(1, 3),
  enabled: pick(true, true, true, true, true, true, true, false),
  delegate: sometimes(delegate, 2),
};

const no = fc.constant(false);
const zero = fc.constant(0);
/** Which keys a run favours: a mix, the primitives or the arrays. */
const keys = pick([0, 1, 2, 3, 4, 5], [0, 2, 4, 4, 2, 1], [1, 3, 5, 0, 2, 4]);
const listenedTo = { ...changeable, keys, abortable: fc.boolean(), tagged: fc.boolean() };

/** The kinds of cache that are run. */
export const KINDS = {
  'with a loader': fc.record({ ...listenedTo, hasLoader: fc.constant(true) }),
  'with no loader': fc.record({ ...listenedTo, hasLoader: no }),
  // The cache has short cuts for when no user code would run, and nobody would hear of a change.
  'with no loader and no listener': fc.record({
    ...changeable,
    keys: pick([0, 2, 4, 4, 2, 1], [0, 2, 4, 4, 4, 2]),
    policy: lifetime,
    maxEntries: pick(1, 2, 2, 3),
    enabled: fc.constant(true),
    maxBytes: zero,
    maxEntryBytes: zero,
    delegate: fc.constant(undefined),
    hasLoader: no,
    tagged: no,
    unheard: fc.constant(true),
  }),
};

/** A change of one or two settings. */
export const changes = fc
  .array(fc.oneof(...Object.entries(changeable).map(([name, to]) => fc.record({ [name]: to }))), {
    minLength: 1,
    maxLength: 2,
  })
  .map((parts) => Object.assign({}, ...parts));

/** A policy as an option of the cache: `lifetime` or a built-in policy, where one says the same. */
export function policyOption({ create, access, update }: Policy) {
  const has = (onAccess?: number, onUpdate?: number) => access === onAccess && update === onUpdate;
  if (create && has(undefined, create)) return { lifetime: create };
  if (has(undefined, undefined)) return { expiry: expiry.created(create) };
  if (has(create, undefined)) return { expiry: expiry.accessed(create) };
  if (has(create, create)) return { expiry: expiry.touched(create) };
  return { expiry: { onCreate: () => create, onAccess: () => access, onUpdate: () => update } };
}
