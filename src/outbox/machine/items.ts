import { tell, type Ending, type Failure, type Step } from './events.js';
import { afterWake } from './failures.js';
import { heldFor, insert, itemsOf, remove } from './line.js';
import { owe } from './saving.js';
import { UNTRIED, type Change, type Item, type Progress, type Queue, type Wake } from './state.js';

// How items come, change and go.

/** Takes in an item that was called here, or found elsewhere. */
export function admit({ queue }: Step, change: Change, progress: Progress, isCall = false): Item {
  const item: Item = {
    change,
    progress,
    standing: 'free',
    since: queue.tick,
    savedSince: isCall ? undefined : queue.tick,
    witnessed: isCall,
  };
  insert(queue, item);
  return item;
}

/** With no mark to go by, the time of a call tells earlier sign-outs from later ones. */
export function markFor(queue: Queue, { order }: Change, known: number | undefined): number {
  return known ?? Math.max(queue.erasedMark, order);
}

/** Queues a call behind every item that this tab knows, whatever the clock says. */
export function call(step: Step, change: Change): void {
  const { queue } = step;
  const order = Math.max(change.order, (itemsOf(queue).at(-1)?.change.order ?? 0) + 1);
  const mark = queue.reader.ready ? markFor(queue, change, change.mark) : undefined;
  queue.writer.unsaved.add(admit(step, { ...change, order, mark }, UNTRIED, true));
  queue.ownUntil = order;
  owe(queue, change.id);
}

/** Gives an item a progress that is decided already, here or in another tab. */
export function adopt(step: Step, item: Item, progress: Progress, failure?: Failure): void {
  const wasFailed = item.progress.state === 'failed';
  item.progress = progress;
  if (wasFailed === (progress.state === 'failed')) return;
  step.queue.line.outdated = true;
  if (wasFailed) return;
  step.effects.push({ type: 'failed', change: item.change, error: progress.error!, failure });
}

/** Decides an item's progress, and has it saved. */
export function decide(step: Step, item: Item, progress: Progress, failure?: Failure): void {
  if (progress === item.progress) return;
  const stamp = Math.max(step.queue.now * 1000, item.progress.stamp + 1);
  adopt(step, item, { ...progress, stamp }, failure);
  owe(step.queue, item.change.id);
}

/** The one way out of the queue. Whoever decided the ending removes the records. */
export function end(step: Step, item: Item, how: Ending, value?: unknown): void {
  const { queue } = step;
  const { change } = item;
  if (how === 'discarded') failHeld(step, item);
  remove(queue, item);
  // The tab that called it may yet save it again.
  if (how !== 'vanished') queue.ended.set(change.id, queue.tick);
  // A write of this tab's may still bring the records back.
  if (queue.writer.unsaved.delete(item)) owe(queue, change.id);
  step.effects.push({ type: 'ended', change, how, value });
}

/** Ends an item by this tab's decision. */
export function finish(
  step: Step,
  item: Item,
  how: 'accepted' | 'discarded',
  value?: unknown,
): void {
  const { id } = item.change;
  end(step, item, how, value);
  owe(step.queue, id);
  tell(step, { ended: { id, how, value } });
}

function failHeld(step: Step, discarded: Item): void {
  const message = `It depends on "${discarded.change.name}", which was discarded`;
  const error = { name: 'DependencyError', message, status: undefined, body: undefined };
  for (const item of heldFor(step.queue, discarded)) {
    decide(step, item, { ...item.progress, state: 'failed', error });
  }
}

/** Ends a pause, and for `reconnect` a back-off. */
export function wakeItems(step: Step, wake: Wake): void {
  for (const item of itemsOf(step.queue)) decide(step, item, afterWake(item.progress, wake));
}

/** Has one item, or all, tried again without a wait. A failed one starts afresh. */
export function retry(step: Step, id: string | undefined): void {
  const { queue } = step;
  for (const item of itemsOf(queue)) {
    if (id !== undefined && id !== item.change.id) continue;
    const { progress } = item;
    if (item.condition === 'unreadable') queue.reader.wants = 'all';
    else if (progress.state === 'failed') decide(step, item, UNTRIED);
    else if (progress.backOff || progress.retryAfter) {
      decide(step, item, { ...progress, backOff: 0, retryAfter: 0 });
    }
  }
}

/** Drops the items from before a sign-out. */
export function erase(step: Step, mark: number, isNews: boolean): void {
  const { queue } = step;
  if (mark <= queue.erasedMark) return;
  queue.erasedMark = mark;
  for (const item of [...itemsOf(queue)]) {
    if ((item.change.mark ?? (isNews ? 0 : mark)) >= mark) continue;
    end(step, item, 'erased');
    // This tab may have written it after the sign-out, which it had not heard of.
    if (item.condition !== 'unreadable') owe(queue, item.change.id);
  }
}
