import { expect, test } from 'vitest';
import { IDLE, isInFlight } from '../../src/machine/plan';
import { after, MOVES, nextTimeOf, situationOf, START } from './world';

const DEPTH = 6;

const wantsValue = (world) =>
  world.watchers &&
  world.value !== 'fresh' &&
  world.isVisible &&
  world.isOnline &&
  !situationOf(world).isHeld;

const isGivenUp = ({ plan }) =>
  plan.kind === 'asleep' || (plan.kind === 'failed' && plan.tryAt === Infinity);

/** Whether a working loader and the passing of time are enough to bring a fresh value. */
function catchesUp(world) {
  for (let moves = 0; moves < 8 && world.value !== 'fresh'; moves++) {
    if (!world.loads && nextTimeOf(world) === Infinity) return false;
    world = after(world, world.loads ? 'land' : 'time passes');
  }
  return world.value === 'fresh';
}

const INVARIANTS = {
  'there is one current load if the plan says so, and else none': (world) =>
    world.loads === +isInFlight(world.plan),
  'a timer runs exactly while the plan waits': ({ plan, timerAt }) =>
    timerAt < Infinity === ['waiting', 'settling', 'retrying'].includes(plan.kind),
  'a caller waits for a load, or for the brake': (world) =>
    !world.isAwaited ||
    world.loads ||
    (world.now < world.plan.brakeEnd && world.timerAt < Infinity),
  'a key that wants a value has a load, or one planned, unless it failed for good': (world) =>
    !wantsValue(world) || isGivenUp(world) || world.loads || nextTimeOf(world) < Infinity,
  'such a key catches up once the loader works': (world) =>
    !wantsValue(world) || isGivenUp(world) || catchesUp({ ...world, isHeld: false }),
  'only a caller may start a load before a Retry-After is over': (world) =>
    !world.startedAlone || world.now >= world.plan.notBefore,
  'only a caller may start a load while layers hold it back': (world) =>
    !world.startedAlone || !situationOf(world).isHeld,
  'a key stays asleep only for the sake of watchers from before the clear': (world) =>
    world.plan.kind !== 'asleep' || world.oldWatchers > 0 || situationOf(world).isHeld,
};

/** Worlds with one fingerprint have one future, so every order is tried by visiting each once. */
function fingerprintOf({ plan, now, timerAt, ...rest }) {
  const fromNow = (time) => Math.max(time - now, -2000);
  const { until, tryAt, endedAt, brakeEnd, notBefore } = plan;
  const times = [timerAt, until, tryAt, endedAt, brakeEnd, notBefore].map(fromNow);
  const { kind, count, isFirm, restarts, attempts, gaveUp, wasted } = plan;
  const fields = [kind, count, isFirm, restarts, attempts, gaveUp, wasted, !until, !brakeEnd];
  return [...Object.values(rest), ...fields, ...times].join();
}

function explore(start) {
  const seen = new Set();
  const kinds = new Set();
  let frontier = [{ world: start, trail: [] }];
  for (let depth = 0; depth < DEPTH; depth++) {
    const next = [];
    for (const { world: before, trail } of frontier) {
      for (const [move, [isPossible]] of Object.entries(MOVES)) {
        if (!isPossible(before)) continue;
        const world = after(before, move);
        if (seen.size === seen.add(fingerprintOf(world)).size) continue;
        const broken = Object.keys(INVARIANTS).find((name) => !INVARIANTS[name](world));
        if (broken)
          throw new Error(`After ${[...trail, move].join(', ')}: not true that ${broken}`);
        kinds.add(world.plan.kind);
        next.push({ world, trail: [...trail, move] });
      }
    }
    frontier = next;
  }
  return [...kinds].sort();
}

test.each([
  ['a key with no past', IDLE],
  ['a key on the edge of the brake', { ...IDLE, wasted: 4, endedAt: START.now }],
])(`every order of up to ${DEPTH} events keeps the invariants, from %s`, (_name, plan) => {
  expect(explore({ ...START, plan })).toEqual(
    expect.arrayContaining(
      'asleep due failed idle live loading paused retrying settling spoilt waiting'.split(' '),
    ),
  );
});
