import { arm, disarm, type Batch, type Found, type Step } from './events.js';
import { afterWake, backOffAfter } from './failures.js';
import { admit, adopt, decide, end, markFor, wakeItems } from './items.js';
import { itemsOf, remove } from './line.js';
import { markSaved, owe, STORAGE_PATIENCE } from './saving.js';
import { isWorking, UNTRIED, type Item, type OutboxError, type Queue } from './state.js';

// What storage says, read here or passed on by the tab that wrote it. Messages can be late, so an
// item is sent only after a survey that began once it was known: that shows every earlier one.

/** After this many failed surveys in a row, the queue is sent as far as it is known. */
const MOST_FAILURES = 3;

/** How long the news of an item's end may lag behind its removal, in ms. */
export const NEWS_PATIENCE = 1000;

/** That wait is in two halves: when a paused tab wakes, its timers may ring before its messages. */
function awaitNews(step: Step): void {
  if (!step.queue.timers.has('missing')) arm(step, 'missing', NEWS_PATIENCE / 2);
}

/** Whether every item that was saved before this one was called is known, or past finding out. */
export function isSurveyed({ reader, writer }: Queue, item: Item): boolean {
  if (item.since < reader.surveyedAt) return true;
  // Saved items can afford to wait for a queue that was never read. Unsaved ones cannot.
  return reader.failures >= MOST_FAILURES && (reader.surveyedAt > 0 || writer.unsaved.size > 0);
}

/** Starts a survey, if one is wanted. */
export function planReads(step: Step): void {
  const { queue } = step;
  const { reader } = queue;
  // The first read is owed to the writer too, even if the owner has left since.
  if (!isWorking(queue) && reader.ready) return disarm(step, 'reread');
  if (!reader.wants || reader.startedAt !== undefined || queue.timers.has('reread')) return;
  step.effects.push({ type: reader.wants === 'all' ? 'read' : 'list' });
  reader.wants = undefined;
  reader.startedAt = queue.tick;
  arm(step, 'slowRead', STORAGE_PATIENCE);
}

function admitUnreadable(step: Step, id: string, error: OutboxError): void {
  const change = { id, name: '', order: 0, touches: [], mark: undefined, input: undefined };
  admit(step, change, { ...UNTRIED, state: 'failed', error }).condition = 'unreadable';
  step.effects.push({ type: 'failed', change, error });
}

function miss(step: Step, item: Item): void {
  item.isOverdue &&= item.condition === 'missing';
  item.condition = item.condition === 'accepted' ? 'accepted' : 'missing';
  awaitNews(step);
}

/** A pause that this tab learns of only after what would have ended it is over. */
function endOldPause(step: Step, item: Item): void {
  const { wokenAt, now } = step.queue;
  const { progress } = item;
  if (progress.failedAt < wokenAt && wokenAt <= now)
    decide(step, item, afterWake(progress, 'signIn'));
}

/** Takes in an item's records. Says whether they should not be in storage. */
function merge(step: Step, { id, change, progress, unreadable }: Found): boolean {
  const { queue } = step;
  if (queue.ended.has(id) || (change && change.mark! < queue.erasedMark)) return true;
  let item = queue.line.byId.get(id);
  if (item && change && !item.change.name) item = void remove(queue, item);
  if (!item) {
    if (change) endOldPause(step, admit(step, change, progress ?? { ...UNTRIED, attempted: true }));
    else if (unreadable) admitUnreadable(step, id, unreadable);
    return false;
  }
  if (change) {
    markSaved(queue, item);
    if (item.condition === 'missing') item.condition = undefined;
  }
  if (progress && item.change.name && progress.stamp > item.progress.stamp) {
    adopt(step, item, progress);
    endOldPause(step, item);
  }
  return false;
}

const holdsItem = (found: Found): boolean => !!(found.change ?? found.unreadable);

/** Whether a read that began at this time must have found the item. */
const wasSaved = ({ savedSince = Infinity }: Item, time: number): boolean => savedSince <= time;

function endRead(step: Step): number {
  const { reader } = step.queue;
  const startedAt = reader.startedAt!;
  reader.startedAt = undefined;
  reader.ready = true;
  disarm(step, 'slowRead');
  return startedAt;
}

function surveyed(queue: Queue, startedAt: number, ids: ReadonlySet<string>): void {
  queue.reader.surveyedAt = startedAt + 1;
  queue.reader.failures = 0;
  for (const [id, time] of queue.ended) {
    const isOwed = queue.writer.due.has(id) || queue.writer.busy.has(id);
    if (ids.has(id)) owe(queue, id);
    else if (time < startedAt && !isOwed && !queue.writer.refused.has(id)) queue.ended.delete(id);
  }
}

/** Removes a status whose item has gone. Only a second read proves that, as a long one sees writes. */
function sweepOrphans(queue: Queue, all: readonly Found[]): void {
  const { reader, line } = queue;
  const orphans = new Set<string>();
  for (const found of all) {
    if (holdsItem(found) || line.byId.has(found.id)) continue;
    if (reader.orphans.has(found.id)) owe(queue, found.id);
    else orphans.add(found.id);
  }
  reader.orphans = orphans;
}

/** Gives the calls made before the first read their mark, and their place behind what it found. */
function settleCalls(queue: Queue, known?: number, latest = 0): void {
  // Only a clock that was set back puts a saved item in the future.
  let order = latest > (queue.now + 1) * 1000 ? latest : 0;
  for (const item of queue.writer.unsaved) {
    order = Math.max(order + 1, item.change.order);
    item.change = { ...item.change, order, mark: markFor(queue, item.change, known) };
    queue.line.outdated = true;
  }
}

/** The whole queue has been read, or could not be. */
export function read(
  step: Step,
  all: readonly Found[] | undefined,
  mark: number | undefined,
): void {
  const { queue } = step;
  const { reader } = queue;
  const latest = all?.reduce((most, { change }) => Math.max(most, change?.order ?? 0), 0) ?? 0;
  if (!reader.ready) settleCalls(queue, mark, latest);
  const startedAt = endRead(step);
  if (!all) {
    reader.wants = 'all';
    const late = ++reader.failures - MOST_FAILURES;
    return arm(step, 'reread', late < 0 ? 50 * reader.failures : backOffAfter(late + 1));
  }
  const present = new Set(all.filter(holdsItem).map(({ id }) => id));
  for (const item of queue.line.byId.values()) {
    if (present.has(item.change.id) || !wasSaved(item, startedAt)) continue;
    if (reader.wipedAt <= startedAt) end(step, item, 'erased');
    else miss(step, item);
  }
  if (reader.wipedAt <= startedAt) reader.wipedAt = Infinity;
  for (const found of all) if (merge(step, found)) owe(queue, found.id);
  sweepOrphans(queue, all);
  surveyed(queue, startedAt, present);
  if (!reader.resumes) return;
  reader.resumes = false;
  queue.ownUntil = Math.max(queue.ownUntil, latest);
  wakeItems(step, 'reconnect');
}

/** The ids have been read, which spares the inputs. Unless they are as expected, all is read. */
export function listed(step: Step, list: readonly string[]): void {
  const { queue } = step;
  const startedAt = endRead(step);
  const ids = new Set(list);
  const isAsExpected =
    list.every((id) => queue.line.byId.has(id) || queue.ended.has(id)) &&
    itemsOf(queue).every(
      (item) => ids.has(item.change.id) || item.condition || !wasSaved(item, startedAt),
    );
  if (isAsExpected) surveyed(queue, startedAt, ids);
  else queue.reader.wants = 'all';
}

/** A survey has not answered in time. It still counts if it does. */
export function readStalled({ queue }: Step): void {
  if (!queue.reader.ready) settleCalls(queue);
  queue.reader.ready = true;
  queue.reader.failures = Math.max(queue.reader.failures, MOST_FAILURES);
}

/** One item has been read, by a read that began at this time. */
export function reread(step: Step, found: Found, startedAt: number): void {
  const item = step.queue.line.byId.get(found.id);
  if (!item) return;
  if (holdsItem(found)) merge(step, found);
  else if (wasSaved(item, startedAt)) {
    miss(step, item);
    step.queue.reader.wants = 'all';
  }
}

/** Another tab has written this. */
export function heardOfWrite(step: Step, { puts, removals }: Batch): void {
  for (const found of puts) merge(step, found);
  for (const id of removals) {
    const item = step.queue.line.byId.get(id);
    if (!item) continue;
    item.witnessed = false;
    miss(step, item);
  }
}

/** No news came of the missing items. One that cannot have ended was lost, and is saved again. */
export function giveUpMissing(step: Step): void {
  const { queue } = step;
  for (const item of [...itemsOf(queue)]) {
    if (item.condition !== 'missing') continue;
    if (!item.isOverdue) {
      item.isOverdue = true;
      awaitNews(step);
    } else if (!item.witnessed) end(step, item, 'vanished');
    else {
      item.condition = item.savedSince = undefined;
      queue.writer.unsaved.add(item);
      owe(queue, item.change.id);
    }
  }
}
