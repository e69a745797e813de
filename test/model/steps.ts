import { deepStrictEqual } from 'node:assert';
import fc from 'fast-check';
import { HttpError } from 'halflife-cache';
import { checkAll, checkReads } from './checks.js';
import { Clock } from './clock.js';
import { callOf, makeCall, shape, takeChosen, which } from './commands.js';
import { makePage } from './data.js';
import { pick, sometimes, TICK, ticks, upTo } from './options.js';
import { endWait } from './reference/pace.js';
import { passTask } from './reference/whole.js';
import { World } from './world.js';

// The steps of a run: a call, or something that the network, the clock or a subscriber does.

const weighted = (...choices) =>
  fc.oneof(...choices.map(([weight, arbitrary]) => ({ weight, arbitrary })));
const named = (name: string, fields) => fc.record({ do: fc.constant(name), ...fields });

const reply = weighted(
  [4, named('answer', { which, shape, expireIn: sometimes(ticks(0, 1, 4, 30), 5) })],
  [1, named('fail', { which, status: sometimes(pick(401, 404, 429)) })],
);

/** A step whose calls are among `names`, or any. */
export function stepOf(names: string[] | undefined, hasLoader: boolean) {
  const few = (item) => fc.array(item, { minLength: 1, maxLength: 4 });
  const call = callOf(names);
  const calls = weighted([12, call], [1, named('batch', { calls: few(call) })]);
  return weighted(
    [20, calls],
    [hasLoader ? 10 : 0, reply],
    [4, named('wait', { time: pick(0, 1, 1, 2, 3, 5) })],
    [1, named('jump', { time: upTo(15, 1), andThen: weighted([3, calls], [1, reply]) })],
    [4, named('react', { calls: few(sometimes(calls, 2)) })],
  );
}

const promisesSettled = () => new Promise((resolve) => setImmediate(resolve));

function failureOf(status?: number) {
  if (!status) return new RangeError('The server fails');
  const headers = status === 429 ? { 'Retry-After': '2' } : {};
  return new HttpError(new Response(null, { status, headers }));
}

function answer(world: World, { which, shape, expireIn, status }) {
  const request = takeChosen(world.requests, which);
  if (!request) return;
  const { key, index, name, cursor, context } = request;
  const outcome = shape ? makePage(name, cursor, shape) : failureOf(status);
  const expiresAt = expireIn === undefined ? undefined : world.clock.now + expireIn;
  if (expireIn !== undefined) context.expireIn(expireIn);
  world.call(
    () => request[shape ? 'resolve' : 'reject'](outcome),
    () => void world.model.cells[key].requests[index].settle(outcome, expiresAt),
  );
}

/** Does something that takes no time. */
function act(world: World, command) {
  if (command.do === 'answer' || command.do === 'fail') return answer(world, command);
  if (command.do !== 'batch') return makeCall(world, command);
  const inner = () => world.withinChange(() => command.calls.forEach((each) => act(world, each)));
  world.call(
    () => world.cache.batch(inner),
    () => {},
  );
}

function moveClock({ clock, model }: World, count: number) {
  model.now = clock.now += count * TICK;
}

/** The model knows no order among timers of one moment, so subscribers hear after the last. */
function fireTimers(world: World) {
  const timers = world.clock.due();
  const fire = () => timers.forEach((timer) => timer());
  world.call(
    () => (timers.length > 1 ? world.cache.batch(fire) : fire()),
    () => passTask(world.model),
  );
}

async function finishStep(world: World) {
  await promisesSettled();
  checkAll(world);
}

async function takeStep(world: World, command) {
  if (command.do === 'react') {
    const reactionOf = (reaction) => () =>
      reaction && (world.tally.reactions++, act(world, reaction));
    world.reactions = command.calls.map(reactionOf);
  } else if (command.do === 'wait') {
    for (let left = command.time || 1; left; left--) {
      moveClock(world, Math.sign(command.time));
      fireTimers(world);
      await finishStep(world);
    }
  } else if (command.do === 'jump') {
    moveClock(world, command.time);
    checkReads(world);
    world.isLagging = true;
    // The model cannot rest between the read and the write of `getOrCompute` and not catch up.
    const { andThen } = command;
    act(world, andThen.do === 'getOrCompute' ? { do: 'batch', calls: [andThen] } : andThen);
    await promisesSettled();
    // Keys that are overdue come to rest in any order, so their waits must have ended by then.
    world.call(
      () => {},
      () => world.model.cells.forEach(endWait),
    );
    world.isLagging = false;
    fireTimers(world);
    await finishStep(world);
  } else {
    act(world, command);
    await finishStep(world);
  }
}

/** With every request answered no promise may hang, and with everyone gone nothing may be left. */
async function windDown(world: World) {
  const drain = async (list: 'layers' | 'requests' | 'watchers', command) => {
    while (world[list].length) await takeStep(world, { ...command, which: 0 });
  };
  const answers = { do: 'answer', shape: { size: 1, tag: 't', stride: 1 } };
  world.reactions = [];
  await drain('layers', { do: 'rollback' });
  await drain('requests', answers);
  if (world.promises.length) {
    // The brake holds the callers of a load that was thrown away, for 30 s at most.
    await takeStep(world, { do: 'jump', time: 30_000 / TICK, andThen: { do: 'peek', key: 0 } });
    await drain('requests', answers);
  }
  deepStrictEqual(world.promises, [], 'a promise hangs');
  await drain('watchers', { do: 'unwatch' });
  await takeStep(world, { do: 'clear' });
  await drain('requests', answers);
  await takeStep(world, { do: 'wait', time: 0 });
  deepStrictEqual([...world.clock.timers], [], 'an empty cache keeps a timer');
}

/** Runs the steps on a new cache and a new model, and throws where they first differ. */
export async function run(settings, steps) {
  const clock = new Clock();
  const restoreClock = clock.install();
  const world = new World(clock, settings);
  try {
    for (const command of steps) await takeStep(world, command);
    await windDown(world);
    return world.tally;
  } finally {
    world.reactions = [];
    world.cache.dispose();
    restoreClock();
  }
}
