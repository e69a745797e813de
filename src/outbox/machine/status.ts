import { headOf } from './line.js';
import { anyPeer } from './peers.js';
import type { Item, OutboxStatus, Queue } from './state.js';

// What the queue looks like from outside.

/** The status of an item. */
export function statusOf(queue: Queue, item: Item): OutboxStatus {
  const { sender } = queue;
  const head = headOf(queue);
  const isSentHere = sender.phase === 'sending' && sender.item === item;
  if (isSentHere || item.condition === 'accepted') return 'sending';
  if (item.standing !== 'free') return item.standing;
  if (head?.progress.state === 'paused') return 'paused';
  return anyPeer(queue, ({ sending }) => sending === item.change.id) ? 'sending' : 'waiting';
}

/**
 * The item whose keys must not reload now. The lock is held only around attempts, and between two
 * in a row, where a reload would be overtaken at once.
 */
export function itemInFlight(queue: Queue): Item | undefined {
  const { sender, line, told } = queue;
  if (sender.phase === 'sending') return sender.item;
  if (!told.locked && !anyPeer(queue, ({ locked }) => locked)) return undefined;
  const head = headOf(queue);
  const item = head?.condition === 'accepted' ? line.items[line.firstFree + 1] : head;
  return item?.progress.state === 'waiting' ? item : undefined;
}
