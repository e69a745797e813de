import { arm, disarm, tell, type Effect, type QueueEvent, type Step } from './events.js';
import { call, erase, finish, retry, wakeItems } from './items.js';
import { callRoll, greet, heard, planNews } from './peers.js';
import { giveUpMissing, listed, planReads, read, readStalled } from './reading.js';
import { planWrites, rewrite, written } from './saving.js';
import {
  accepted,
  checked,
  locked,
  planSending,
  pressForLock,
  rejected,
  robbed,
} from './sending.js';
import { isWorking, type Queue, type TimerName, type Wake } from './state.js';

/** Applies an event that happened at `now`, in epoch ms, and gives what the edge must do. */
export function advance(queue: Queue, event: QueueEvent, now: number): Effect[] {
  const step: Step = { queue, effects: [] };
  queue.now = now;
  queue.tick++;
  apply(step, event);
  // Events only record facts. What follows from them is worked out here, whatever the event was,
  // so that no order of events can leave an item with nothing planned.
  planWrites(step);
  planSending(step);
  planReads(step);
  planNews(step);
  return step.effects;
}

function apply(step: Step, event: QueueEvent): void {
  const { queue } = step;
  switch (event.type) {
    case 'call':
      if (!queue.timers.has('gather')) arm(step, 'gather', 0);
      return call(step, event.change);
    case 'retry':
      retry(step, event.id);
      return wake(step, 'signIn');
    case 'discard': {
      const item = queue.line.byId.get(event.id);
      if (item && item.condition !== 'accepted') finish(step, item, 'discarded');
      return;
    }
    case 'flush':
      return rewrite(step);
    case 'define':
      queue.names = event.names;
      queue.line.outdated = true;
      return showAgain(queue);
    case 'mode':
      return setMode(step, event.mode);
    case 'page':
      return setPage(step, event.page);
    case 'wake':
      return wake(step, event.wake);
    case 'erase':
      return erase(step, event.mark, event.isNews);
    case 'wiped':
      queue.reader.wants = 'all';
      if (!event.bySignOut) queue.reader.wipedAt = queue.tick;
      return;
    case 'read':
      return read(step, event.found, event.mark);
    case 'listed':
      return listed(step, event.ids);
    case 'checked':
      return checked(step, event.ticket, event.found);
    case 'written':
      return written(step, event.batch, event.ok);
    case 'locked':
      return locked(step);
    case 'robbed':
      return robbed(step);
    case 'accepted':
      return accepted(step, event.ticket, event.value);
    case 'rejected':
      return rejected(step, event.ticket, event.failure);
    case 'landed': {
      const item = queue.line.byId.get(event.id);
      if (item) finish(step, item, 'accepted', event.value);
      return;
    }
    case 'heard':
      return heard(step, event.tab, event.presence, event.news);
    case 'timer':
      if (queue.timers.delete(event.name)) ring(step, event.name);
  }
}

function ring(step: Step, name: TimerName): void {
  const { queue } = step;
  if (name === 'due') queue.waited = queue.awaited;
  else if (name === 'missing') giveUpMissing(step);
  else if (name === 'rewrite') rewrite(step);
  else if (name === 'slowRead') readStalled(step);
  else if (name === 'slowWrite') queue.writer.stalled = true;
  else if (name === 'roll') {
    callRoll(step);
    pressForLock(step);
  }
}

function wake(step: Step, reason: Wake): void {
  const { sender, mode } = step.queue;
  if (mode !== 'active') return;
  step.queue.wokenAt = step.queue.now;
  wakeItems(step, reason);
  if (sender.phase === 'sending' && sender.woken !== 'reconnect') sender.woken = reason;
  tell(step, { wake: reason });
}

/** The tab starts to work for the queue, and may have missed any amount of news. */
function catchUp(step: Step): void {
  const { reader } = step.queue;
  reader.wants = 'all';
  disarm(step, 'reread');
  greet(step);
}

function showAgain({ line }: Queue): void {
  for (const item of line.byId.values()) line.moved.add(item);
}

function setMode(step: Step, mode: Queue['mode']): void {
  const { queue } = step;
  queue.mode = mode;
  showAgain(queue);
  if (mode === 'disposed') rewrite(step);
  if (mode !== 'active') return;
  queue.reader.resumes = true;
  catchUp(step);
  wake(step, 'reconnect');
}

function setPage(step: Step, page: Queue['page']): void {
  const { queue } = step;
  const before = queue.page;
  queue.page = page;
  // A page in the back/forward cache may lose its messages.
  if (page.frozen) for (const item of queue.line.byId.values()) item.witnessed = false;
  if (page.hidden && !before.hidden) rewrite(step);
  if (!isWorking(queue)) return;
  if (before.frozen) catchUp(step);
  if (before.hidden && !page.hidden) {
    queue.reader.wants ??= 'ids';
    wake(step, 'signIn');
  }
}
