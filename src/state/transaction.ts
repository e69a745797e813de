import { Activity } from './activity.js';
import { addTo } from './chain.js';
import { currentZone } from './host.js';
import { recall } from './paces.js';
import type { Slot } from './slot.js';

// Every change happens in a transaction, in three steps:
//
//   1. change   the call edits slots and touches them; user code may call back in
//   2. review   when the outermost call ends, each touched slot starts loads and queues its news
//   3. deliver  the queue is emptied, in order; a subscriber's own changes join its end
//
// Slots are pruned only in review, so a slot stays its key's slot for a whole transaction.
// The state is shared by all caches, so that one change to many (a scope's `clear`) is atomic.

/** Anything that can be sent news. One with a `version` of -1 has left, and is skipped. */
interface Recipient<T> {
  next(news: T): void;
  version?: number;
}

let depth = 0;
let delivering = false;
const touched: (Slot | undefined)[] = [];
let touchedCount = 0;
/** Pairs of a recipient and its news. Both lists are reused, as resizing them is slow. */
const outbox: unknown[] = [];
let outboxCount = 0;

/** A list that one huge change has grown past this is given back. Below it, that costs too much. */
const KEPT_LENGTH = 65_536;

/** Runs `change`, then, if this is the outermost call, reviews and delivers. */
export function transact<T>(change: () => T): T {
  depth++;
  try {
    return change();
  } finally {
    if (depth > 1) depth--;
    else {
      reviewTouched();
      if (outboxCount && !delivering) deliver();
    }
  }
}

/** `transact` for a read. Under zone.js its news waits a microtask, as `computed` forbids writes. */
export function transactRead<T>(read: () => T): T {
  if (delivering || !currentZone()) return transact(read);
  delivering = true;
  try {
    return transact(read);
  } finally {
    delivering = false;
    if (outboxCount) queueMicrotask(deliver);
  }
}

/** Whether a change is under way further up the stack. */
export function isInTransaction(): boolean {
  return depth > 0;
}

function reviewTouched(): void {
  try {
    for (let index = 0; index < touchedCount; index++) {
      const slot = touched[index];
      touched[index] = undefined;
      slot?.core.review(slot);
    }
    if (touchedCount > KEPT_LENGTH) touched.length = 0;
    touchedCount = 0;
  } finally {
    depth = 0;
  }
}

function deliver(): void {
  delivering = true;
  try {
    for (let index = 0; index < outboxCount; index += 2) {
      const recipient = outbox[index] as Recipient<unknown> | undefined;
      const news = outbox[index + 1];
      outbox[index] = outbox[index + 1] = undefined;
      if (recipient?.version !== -1) recipient?.next(news);
    }
    if (outboxCount > KEPT_LENGTH) outbox.length = 0;
    outboxCount = 0;
  } finally {
    delivering = false;
  }
}

/** Queues news, to be delivered once the cache is consistent. */
export function send<T>(recipient: Recipient<T>, news: T): void {
  outbox[outboxCount++] = recipient;
  outbox[outboxCount++] = news;
}

/** Marks a slot for review. */
export function touch<K, V>(slot: Slot<K, V>): void {
  const { activity } = slot;
  if (activity) {
    if (activity.dirty) return;
    activity.dirty = true;
  }
  touched[touchedCount++] = slot as Slot;
}

/** The slot's activity, made if need be. The slot is marked for review. */
export function engage<K, V>(slot: Slot<K, V>): Activity<K, V> {
  if (!slot.activity)
    addTo(slot.core.activities, (slot.activity = new Activity(slot, recall(slot))));
  touch(slot);
  return slot.activity;
}
