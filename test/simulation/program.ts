import fc from 'fast-check';

// A program is plain data: an app's settings, and what its user, its code and the world then do.

export const SECOND = 1000;
export const FEED = 'feed';
export const KEYS = ['a', 'b', FEED];

const pick = fc.constantFrom;
const weighted = (...choices) =>
  fc.oneof(...choices.map(([weight, arbitrary]) => ({ weight, arbitrary })));
const named = (name: string, fields = {}) =>
  fc.record({ do: fc.constant(name), ...fields }, { noNullPrototype: true });

const key = pick('a', 'a', 'a', 'b', FEED, FEED);
const flag = fc.boolean();
const seldom = pick(false, false, false, true);
const delay = pick(0, 20, 150, 700, 2500);
const refreshEvery = pick(false, false, false, 2 * SECOND, 7 * SECOND);

const settings = fc.record(
  {
    lifetime: pick(10 * SECOND, 4 * SECOND, 40 * SECOND, 0),
    latency: pick(300, 20, 0, 1200),
    /** Whether each request takes a random part of the latency. */
    jitter: flag,
    retry: pick(3, 0, 1),
    retryDelay: pick(undefined, undefined, 100),
    timeout: pick(undefined, 3 * SECOND),
    allowStale: pick(true, true, true, true, false),
    autoRefresh: pick('visible', 'visible', 'visible', 'visible', 'always', false),
    refreshOnFocus: seldom,
    refreshOnMount: seldom,
    /** Whether the loader passes its signal on. */
    abortable: flag,
    /** Whether the browser says throughout that it is offline, while other requests get through. */
    misreports: pick(false, false, false, false, false, false, false, true),
    /** Whether the server forbids storing its answers. */
    noStore: pick(false, false, false, false, false, false, false, true),
  },
  { noNullPrototype: true },
);

/** How the app hears of a change on the server. */
const told = pick('not', 'invalidate', 'tags', 'update', 'update', 'create', 'updateAll', 'set');
const change = named('change', { key, told });
const mutate = named('mutate', {
  key,
  shows: pick('layer', 'layer', 'answer', 'nothing'),
  invalidates: flag,
  serial: seldom,
  refused: seldom,
  there: delay,
  back: delay,
});
const remount = named('remount', { key, gap: pick(0, 0, 50, 3 * SECOND) });
const scroll = named('scroll', { back: seldom, insists: seldom });
const ask = named('ask', { key, by: pick('refresh', 'getOrLoad', 'get') });
const remove = named('delete', { key });
const clear = named('clear');

const call = weighted(
  [10, change],
  [6, mutate],
  [3, remount],
  [3, scroll],
  [3, ask],
  [1, remove],
  [1, clear],
);

const outage = named('outage', {
  key: pick(undefined, undefined, 'a', FEED),
  kind: pick('503', '503', '401', '429', 'silence'),
  lasts: pick(500, 5 * SECOND, 20 * SECOND, 60 * SECOND),
  /** What the app calls once the user has signed in again, after a 401. */
  cure: pick('tags', 'invalidateAll', 'clear'),
});
const spell = pick(100, 3 * SECOND, 30 * SECOND);

const step = weighted(
  [14, call],
  [10, named('wait', { time: pick(10, 100, 250, 900, 2 * SECOND, 6 * SECOND, 21 * SECOND) })],
  [2, named('mount', { key, refreshEvery })],
  [1, named('unmount', { key })],
  [3, named('repeat', { call, every: pick(200, 90, 1100, 3500, 9000), times: pick(3, 8, 25, 90) })],
  [2, outage],
  [1, named('hide', { lasts: spell })],
  [1, named('disconnect', { lasts: spell })],
  [1, named('setClock', { by: pick(-3600, -20, -3, 5, 3600).map((by) => by * SECOND) })],
  [1, named('signOut', { lasts: spell })],
  // A subscriber answers the next few things that it hears with a call.
  [1, named('answer', { to: pick('entry', 'event'), call, times: pick(1, 3) })],
  // A subscriber, or the loader itself, answers every load that stored nothing, from now on.
  [
    2,
    named('habit', {
      on: pick('error event', 'error entry', 'error in the loader', 'unstored'),
      reply: pick('clear', 'delete', 'invalidate', 'tags', 'remount', 'update'),
    }),
  ],
);

export const programs = fc.record(
  {
    settings,
    /** What is on screen from the start. */
    mounted: fc.array(named('mount', { key, refreshEvery }), { minLength: 1, maxLength: 3 }),
    steps: fc.array(step, { maxLength: 30, size: 'max' }),
  },
  { noNullPrototype: true },
);

/** A program as text that `run` takes, with a step on each line. */
export function print({ settings, mounted, steps }) {
  const lines = (list) => list.map((item) => `\n  ${JSON.stringify(item)}`).join();
  const parts = [JSON.stringify(settings), `[${lines(mounted)}]`, `[${lines(steps)}]`];
  return `{"settings": ${parts[0]},\n"mounted": ${parts[1]},\n"steps": ${parts[2]}}`;
}
