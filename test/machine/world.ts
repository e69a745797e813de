import { IDLE, isInFlight } from '../../src/machine/plan';
import { timedAt } from '../../src/machine/review';
import { step } from '../../src/machine/step';

// One key with the least that can stand around the machine: it carries out effects, and no more.

export const START = {
  plan: IDLE,
  now: 100_000,
  value: 'none',
  watchers: 0,
  /** How many of them were there at the last clear. */
  oldWatchers: 0,
  isAwaited: false,
  isHeld: false,
  isVisible: true,
  isOnline: true,
  /** Loads whose result may be stored, and whether that one has missed an invalidation. */
  loads: 0,
  isOutdated: false,
  /** When the key's timer fires. */
  timerAt: Infinity,
  /** Whether the last move started a load that no caller had asked for. */
  startedAlone: false,
};

export function situationOf(world) {
  return {
    type: 'reviewed',
    isAwaited: world.isAwaited,
    isWanted: world.watchers > 0 || world.plan.isFirm,
    isRead: world.watchers > 0,
    isHeld: world.isHeld && world.value !== 'none',
    lacks: world.value !== 'fresh',
    isAwake: world.isVisible,
    autoRefresh: true,
    isOnline: world.isOnline,
    pollAt: Infinity,
  };
}

function tell(world, event) {
  const before = Object.freeze(world.plan);
  const [plan, effect] = step(before, Object.freeze(event), world.now);
  world.plan = plan;
  if (plan.kind !== before.kind) world.timerAt = Infinity;
  if (effect === 'wait') world.timerAt = plan.until;
  if (effect === 'start' || effect === 'discard') {
    world.loads = +(effect === 'start');
    world.isOutdated = false;
  }
  if (effect === 'start' && !world.isAwaited && !isInFlight(before)) world.startedAlone = true;
  return effect;
}

function invalidate(world) {
  if (world.value === 'fresh') world.value = 'stale';
  if (tell(world, { type: 'invalidated', mayBeStale: true }) === 'note') world.isOutdated = true;
}

function land(world, { isStored = true, isLive = false } = {}) {
  const { isOutdated } = world;
  if (world.plan.kind === 'spoilt') isLive = false;
  else Object.assign(world, { value: 'fresh', isAwaited: false });
  Object.assign(world, { loads: +isLive, isOutdated: false });
  tell(world, { type: 'landed', isStored, isLive });
  if (isOutdated) invalidate(world);
}

function fail(world, { isFinal = false, retryAfter = 0 } = {}) {
  const { attempts, gaveUp } = world.plan;
  const isRetried = world.watchers && !isFinal && !gaveUp && attempts < 1;
  const { isOutdated } = world;
  Object.assign(world, { loads: 0, isAwaited: false, isOutdated: false });
  tell(world, {
    type: 'failed',
    error: 'down',
    attempts: attempts + 1,
    delay: isRetried ? 500 : undefined,
    retryAfter,
    tryIn: isFinal && world.value === 'none' ? Infinity : 60_000,
  });
  if (isOutdated) invalidate(world);
}

function leave(world, isOld) {
  world.oldWatchers -= +isOld;
  tell(world, { type: 'left', isLast: !--world.watchers, isOld });
}

function clear(world, sleepers) {
  Object.assign(world, { value: 'none', isHeld: false, oldWatchers: world.watchers });
  if (sleepers !== undefined) world.isAwaited = false;
  tell(world, { type: 'cleared', isWatched: world.watchers > 0 || world.isAwaited, sleepers });
}

function resume(world) {
  const { watchers, loads, value, isOnline } = world;
  if (watchers && !loads) tell(world, { type: 'resumed', lacks: value !== 'fresh', isOnline });
}

/** When the next timer fires: the key's own, or the cache's for a timed attempt. */
export function nextTimeOf(world) {
  const timed = world.watchers ? timedAt(world.plan, situationOf(world)) : Infinity;
  return Math.min(world.timerAt, timed > world.now ? timed : Infinity);
}

const always = () => true;
const inFlight = ({ loads }) => loads;

/** Each thing that can happen: when it can, and what it does. */
export const MOVES = {
  watch: [
    ({ watchers }) => watchers < 2,
    (w) => tell(w, { type: 'watched', isFirst: !w.watchers++, lacks: w.value !== 'fresh' }),
  ],
  'an old watcher leaves': [(w) => w.oldWatchers, (w) => leave(w, true)],
  'a new watcher leaves': [(w) => w.watchers > w.oldWatchers, (w) => leave(w, false)],
  refresh: [always, (w) => ((w.isAwaited = true), tell(w, { type: 'asked' }))],
  'half-life': [
    (w) => w.value === 'fresh',
    (w) => tell(w, { type: 'aged', isHeld: situationOf(w).isHeld }),
  ],
  expire: [(w) => w.value === 'fresh' && w.plan.kind !== 'live', (w) => (w.value = 'stale')],
  set: [
    always,
    (w) => {
      Object.assign(w, { value: 'fresh', isAwaited: false });
      tell(w, { type: 'written', isLive: w.plan.kind === 'live' });
    },
  ],
  edit: [
    (w) => w.value !== 'none' || (w.watchers && w.plan.kind !== 'asleep'),
    (w) => {
      const isBlank = w.value === 'none';
      if (isBlank) w.value = 'stale';
      tell(w, { type: 'edited', isFresh: w.value === 'fresh', isBlank });
    },
  ],
  invalidate: [always, invalidate],
  'invalidate by tags': [(w) => w.value === 'none', (w) => tell(w, { type: 'doubted' })],
  delete: [always, (w) => ((w.value = 'none'), tell(w, { type: 'deleted' }))],
  clear: [always, (w) => clear(w)],
  'clear with no reload': [always, (w) => clear(w, w.watchers)],
  'reset errors': [always, (w) => tell(w, { type: 'reset' })],
  'commits cross': [(w) => w.value !== 'none', (w) => tell(w, { type: 'owed', isFirm: true })],
  'layers come or go': [always, (w) => (w.isHeld = !w.isHeld)],
  'page hides or shows': [always, (w) => (w.isVisible = !w.isVisible) && resume(w)],
  'network goes or comes': [always, (w) => (w.isOnline = !w.isOnline) && resume(w)],
  land: [inFlight, (w) => land(w)],
  'land live': [inFlight, (w) => land(w, { isLive: true })],
  'land, unfit to store': [inFlight, (w) => land(w, { isStored: false })],
  fail: [inFlight, (w) => fail(w)],
  'fail for good': [inFlight, (w) => fail(w, { isFinal: true })],
  'fail with Retry-After': [inFlight, (w) => fail(w, { retryAfter: 5000 })],
  abandon: [
    (w) => w.loads && !w.watchers && !w.isAwaited && !w.plan.isFirm,
    (w) => (Object.assign(w, { loads: 0, isOutdated: false }), tell(w, { type: 'ended' })),
  ],
  'time passes': [
    (w) => nextTimeOf(w) < Infinity,
    (w) => {
      w.now = Math.max(w.now, nextTimeOf(w));
      if (w.now >= w.timerAt) tell(w, { type: 'waited' });
    },
  ],
};

/** The world after a move, once its review has nothing more to do. */
export function after(before, move) {
  const world = { ...before, startedAlone: false };
  MOVES[move][1](world);
  for (let round = 0; tell(world, situationOf(world)); round++) {
    if (round > 2) throw new Error('the review does not come to rest');
  }
  return world;
}
