import { arm, disarm, type Failure, type Found, type Step } from './events.js';
import { afterFailure, waitOf } from './failures.js';
import { decide, end } from './items.js';
import { headOf, itemsOf } from './line.js';
import { anyPeer, displacePeers, MOST_MISSED } from './peers.js';
import { isSurveyed, reread } from './reading.js';
import { isQuiet, isSaving } from './saving.js';
import { isWorking, type Item, type Queue, type Sender } from './state.js';

//   idle ─ lock ─▶ queued ─ locked ─▶ holding ─ check ─▶ checking ─▶ checked ─ send ─▶ sending
//    ▲                                 │   ▲                                              │
//    └─────── nothing to send now ─────┘   └────────────── accepted, rejected ────────────┘
//
// The lock is held only while there is something to send, so any tab can make the next attempt.

/** How old a check may be when its request leaves, in ms. The tab may have hung in between. */
const CHECK_LIFETIME = 1000;

type Attempt = Extract<Sender, { item: Item }>;

/** Whether the head must leave the way to something that another tab has, or may have. */
function yieldsToPeer(queue: Queue, { change }: Item): boolean {
  if (anyPeer(queue, ({ claim = Infinity }) => claim < change.order)) return true;
  if (!queue.hasLocks) {
    const isIdle = queue.sender.phase === 'idle';
    return isIdle && change.order > queue.ownUntil && anyPeer(queue, ({ locked }) => locked);
  }
  if (!queue.listening) return false;
  const skipped = itemsOf(queue).slice(0, queue.line.firstFree);
  return skipped.some(({ standing }) => standing === 'unhandled');
}

/** The item that this tab should send now. If that is a matter of time, sets the timer. */
function nextOf(step: Step): Item | undefined {
  const { queue } = step;
  const head = headOf(queue);
  const isOurs =
    head &&
    isWorking(queue) &&
    !queue.page.offline &&
    head.condition !== 'missing' &&
    head.progress.state === 'waiting' &&
    queue.names.includes(head.change.name);
  const wait = isOurs && queue.waited !== head.progress ? waitOf(head.progress, queue.now) : 0;
  const awaited = wait ? head!.progress : undefined;
  if (!awaited) disarm(step, 'due');
  else if (awaited !== queue.awaited) arm(step, 'due', wait);
  queue.awaited = awaited;
  return isOurs && !wait && !yieldsToPeer(queue, head) ? head : undefined;
}

/** Takes the sender one phase on, or back if its item is no longer to be sent. */
export function planSending(step: Step): void {
  const { queue, effects } = step;
  const next = nextOf(step);
  if (queue.sender.phase === 'sending') {
    // Only what becomes of its own item stops a request. Other changes are for the next one.
    const { item } = queue.sender;
    const isOpen = queue.line.byId.get(item.change.id) === item && item.standing !== 'failed';
    if (isWorking(queue) && isOpen) return;
    effects.push({ type: 'abort' });
    queue.sender = { phase: 'holding' };
  }
  if ('item' in queue.sender && queue.sender.item !== next) queue.sender = { phase: 'holding' };

  const { sender } = queue;
  if (!next) {
    // The next holder must find in storage how the last attempt went.
    const lingers = sender.phase === 'holding' && isWorking(queue) && !isQuiet(queue);
    if (sender.phase === 'idle' || lingers) return;
    queue.sender = { phase: 'idle' };
    effects.push({ type: 'unlock' });
  } else if (!isSurveyed(queue, next)) {
    if (queue.reader.startedAt === undefined) queue.reader.wants ??= 'ids';
    // Without locks, this is how the other pages learn in time that the item is taken care of.
    if (sender.phase === 'idle' && !queue.hasLocks) lock(step, false);
  } else if (sender.phase === 'idle') lock(step, false);
  else if (next.condition === 'accepted' || isSaving(queue, next.change.id)) return;
  else if (sender.phase === 'holding') check(step, next, queue.now);
  else if (sender.phase === 'checked') {
    if (queue.now - sender.checkedAt > CHECK_LIFETIME) return check(step, next, Infinity);
    queue.sender = { ...sender, phase: 'sending' };
    const { change, progress } = next;
    effects.push({ type: 'send', ticket: sender.ticket, change, failures: progress.failures });
  }
}

function lock({ queue, effects }: Step, steal: boolean): void {
  queue.sender = { phase: 'queued', unanswered: 0 };
  effects.push({ type: 'lock', steal });
}

/** Reads the item again: it may have been sent, discarded or signed out of, with the news late. */
function check({ queue, effects }: Step, item: Item, checkedAt: number): void {
  const isRepeat = 'item' in queue.sender && queue.sender.isRepeat;
  queue.sender = { phase: 'checking', item, ticket: queue.tick, checkedAt, isRepeat };
  effects.push({ type: 'check', ticket: queue.tick, id: item.change.id });
}

function attemptOf({ sender }: Queue, ticket: number): Attempt | undefined {
  return 'item' in sender && sender.ticket === ticket ? sender : undefined;
}

/** The lock has been granted. */
export function locked({ queue }: Step): void {
  if (queue.sender.phase !== 'queued') return;
  queue.sender = { phase: 'holding' };
  if (queue.hasLocks) displacePeers(queue);
}

/** Another tab has taken the lock. */
export function robbed({ queue, effects }: Step): void {
  if (queue.sender.phase === 'sending') effects.push({ type: 'abort' });
  queue.sender = { phase: 'idle' };
}

/** A roll call has ended. Takes the lock from a holder that has missed too many. */
export function pressForLock(step: Step): void {
  const { sender } = step.queue;
  if (sender.phase === 'queued' && sender.unanswered++ >= MOST_MISSED) lock(step, true);
}

/** The item has been read again. If that failed, what is in memory has to do. */
export function checked(step: Step, ticket: number, found: Found | undefined): void {
  const { queue } = step;
  const attempt = attemptOf(queue, ticket);
  if (!attempt) return;
  if (found) reread(step, found, ticket);
  if (attempt.phase !== 'checking') return;
  const { item, checkedAt } = attempt;
  const isRepeat = checkedAt === Infinity ? attempt.isRepeat : item.progress.attempted;
  queue.sender = { ...attempt, phase: 'checked', isRepeat };
  // Saved before the request leaves, so that after a reload the next one is known as a repeat.
  if (!item.progress.attempted && item === nextOf(step)) {
    decide(step, item, { ...item.progress, attempted: true });
  }
}

/** The server has accepted the item. */
export function accepted(step: Step, ticket: number, value: unknown): void {
  const item = attemptOf(step.queue, ticket)?.item;
  if (!item) return;
  step.queue.sender = { phase: 'holding' };
  // Another tab has taken over and finished it, so the callbacks have run there.
  if (item.condition === 'missing' && !item.witnessed) return end(step, item, 'accepted', value);
  item.condition = 'accepted';
  step.effects.push({ type: 'land', change: item.change, value });
}

/** The attempt has failed. */
export function rejected(step: Step, ticket: number, failure: Failure): void {
  const { queue } = step;
  const attempt = attemptOf(queue, ticket);
  if (!attempt) return;
  const { item, isRepeat, woken } = attempt;
  queue.sender = { phase: 'holding' };
  const progress = afterFailure(item.progress, failure, { isRepeat, woken, now: queue.now });
  decide(step, item, progress, failure);
}
