import { arm, disarm, tell, type Batch, type Found, type Step } from './events.js';
import { backOffAfter } from './failures.js';
import { compare } from './line.js';
import type { Item, Queue } from './state.js';

// What storage is owed. The writer keeps only ids: what is written for one is whatever its item
// is by then, or a removal if it has none.

/** How long a read or write may take before the queue goes on without it, in ms. */
export const STORAGE_PATIENCE = 10_000;

/** The most items in one write, so that a long queue is not taken for a storage that hangs. */
const LARGEST_BATCH = 250;

/** Notes that storage is behind for this id. */
export function owe({ writer, line }: Queue, id: string): void {
  const item = line.byId.get(id);
  // A refused input waits for its own turn, and is not offered again at each change of status.
  if (item && writer.unsaved.has(item) && writer.refused.has(id)) return;
  writer.refused.delete(id);
  writer.due.add(id);
}

/** Whether a write for this id is worth waiting for. */
export function isSaving({ writer }: Queue, id: string): boolean {
  return !writer.stalled && (writer.due.has(id) || writer.busy.has(id));
}

/** Whether storage has taken or refused all that it is owed, or has stopped answering. */
export function isQuiet({ writer }: Queue): boolean {
  return writer.stalled || !(writer.due.size || writer.busy.size);
}

/** Notes that storage has an item. */
export function markSaved({ writer, tick }: Queue, item: Item): void {
  if (writer.unsaved.delete(item)) item.savedSince = tick;
}

/** Offers everything that was refused again. New items keep their order. */
export function rewrite(step: Step): void {
  const { due, refused, unsaved, refusedTouches } = step.queue.writer;
  disarm(step, 'rewrite');
  if (!refused.size) return;
  for (const id of refused) due.add(id);
  for (const { change } of unsaved) if (due.delete(change.id)) due.add(change.id);
  refused.clear();
  refusedTouches.clear();
}

function refuse({ writer, line }: Queue, id: string): void {
  const item = line.byId.get(id);
  writer.busy.delete(id);
  if (item && writer.unsaved.has(item)) {
    writer.due.delete(id);
    for (const thing of item.change.touches) writer.refusedTouches.set(thing, item);
  }
  if (!writer.due.has(id)) writer.refused.add(id);
}

/** An edit that was saved without its create would be sent without it after a reload. */
function followsRefused({ writer }: Queue, { change }: Item): boolean {
  return change.touches.some((thing) => {
    const other = writer.refusedTouches.get(thing);
    return other && writer.unsaved.has(other) && compare(other.change, change) < 0;
  });
}

function batchOf(queue: Queue, ids: readonly string[]): Batch {
  const { writer, line } = queue;
  const puts: Found[] = [];
  const removals: string[] = [];
  for (const id of ids) {
    const item = line.byId.get(id);
    writer.due.delete(id);
    writer.busy.add(id);
    if (!item) removals.push(id);
    else if (!writer.unsaved.has(item)) puts.push({ id, progress: item.progress });
    else if (followsRefused(queue, item)) refuse(queue, id);
    else puts.push({ id, change: item.change, progress: item.progress });
  }
  return { puts, removals };
}

function nextIds({ writer, page }: Queue): readonly string[] {
  if (!writer.writes && writer.halves.length) return writer.halves.pop()!;
  const ids: string[] = [];
  // A page that is hidden may not live to see the write under way end.
  if (writer.writes && !page.hidden && !page.frozen) return ids;
  for (const id of writer.due) if (!writer.busy.has(id) && ids.push(id) === LARGEST_BATCH) break;
  return ids;
}

/** Starts the next write, or plans another try of those that were refused. */
export function planWrites(step: Step): void {
  const { queue } = step;
  const { writer, reader, timers } = queue;
  // An item's mark and order are settled by the first read.
  if (!reader.ready || timers.has('gather')) return;
  for (let ids = nextIds(queue); ids.length; ids = nextIds(queue)) {
    const batch = batchOf(queue, ids);
    if (!batch.puts.length && !batch.removals.length) continue;
    if (!writer.writes++) arm(step, 'slowWrite', STORAGE_PATIENCE);
    step.effects.push({ type: 'write', batch });
  }
  if (!writer.refused.size || queue.mode === 'disposed') {
    if (!writer.writes) writer.rounds = 0;
    disarm(step, 'rewrite');
  } else if (!timers.has('rewrite') && !writer.writes) {
    arm(step, 'rewrite', backOffAfter(++writer.rounds));
  }
}

/** A write has ended. A refused one is halved, so that one item too large costs no other its place. */
export function written(step: Step, batch: Batch, ok: boolean): void {
  const { queue } = step;
  const { writer, line } = queue;
  const ids = [...batch.puts.map(({ id }) => id), ...batch.removals];
  if (!--writer.writes) disarm(step, 'slowWrite');
  else arm(step, 'slowWrite', STORAGE_PATIENCE);
  writer.stalled = false;
  if (ok) {
    for (const id of ids) writer.busy.delete(id);
    for (const { id, change } of batch.puts) {
      const item = line.byId.get(id);
      if (item) {
        if (change) markSaved(queue, item);
      } else owe(queue, id);
    }
    tell(step, { written: batch });
  } else if (ids.length > 1) {
    const middle = ids.length >> 1;
    writer.halves.push(ids.slice(middle), ids.slice(0, middle));
  } else {
    refuse(queue, ids[0]!);
    // Other tabs must still hear how an attempt went.
    const puts = batch.puts.filter(({ change }) => !change);
    if (puts.length) tell(step, { written: { puts, removals: [] } });
  }
}
