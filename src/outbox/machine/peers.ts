import { arm, disarm, tell, type News, type Step } from './events.js';
import { end } from './items.js';
import { heardOfWrite, NEWS_PATIENCE } from './reading.js';
import { ABSENT, isWorking, type Presence, type Queue } from './state.js';

// The other tabs. While this one depends on any, it calls the roll. A tab answers from its message
// handler, so one with a slow upload or throttled timers does, and one that hangs does not.

/** The time between two roll calls, in ms. */
const ROLL_GAP = 500;

/** How many roll calls in a row a tab may miss. Counted, as this tab may have slept itself. */
export const MOST_MISSED = 8;

const isSameList = (a: readonly string[], b: readonly string[]): boolean =>
  a.length === b.length && a.every((name, index) => name === b[index]);

/** Whether what some other tab last said passes a test. */
export function anyPeer({ peers }: Queue, test: (presence: Presence) => unknown): boolean {
  for (const { presence } of peers.values()) if (test(presence)) return true;
  return false;
}

function setPeer(queue: Queue, tab: string, presence: Presence): void {
  const before = queue.peers.get(tab)?.presence ?? ABSENT;
  if (!isSameList(before.names, presence.names)) queue.line.outdated = true;
  if (presence.names.length || presence.claim) queue.peers.set(tab, { presence, silent: 0 });
  else queue.peers.delete(tab);
}

/** Asks who is there. Until they have had time to answer, no name counts as unhandled. */
export function greet(step: Step): void {
  step.queue.listening = true;
  tell(step, { ask: true });
}

/** A message from another tab. */
export function heard(step: Step, tab: string, presence: Presence, news: News): void {
  const { queue } = step;
  const { sender } = queue;
  setPeer(queue, tab, presence);
  if (presence.locked && sender.phase === 'queued') sender.unanswered = 0;
  if (news.ask && isWorking(queue)) tell(step, {});
  if (news.wake && sender.phase === 'sending') sender.woken ??= news.wake;
  if (news.ended) {
    const { id, how, value } = news.ended;
    const item = queue.line.byId.get(id);
    if (!item) queue.ended.set(id, queue.tick);
    else if (item.condition !== 'accepted') end(step, item, how, value);
    // A tab that has slept may have many more of these to hear.
    if (queue.timers.has('missing')) arm(step, 'missing', NEWS_PATIENCE);
  }
  if (news.written) heardOfWrite(step, news.written);
}

/** This tab has the lock, so whoever had it has lost it. */
export function displacePeers({ peers }: Queue): void {
  for (const peer of peers.values()) {
    peer.presence = { ...peer.presence, locked: false, sending: undefined };
  }
}

function dependsOnPeers(queue: Queue): boolean {
  const { line, names, sender } = queue;
  const isForeign = (name: string): boolean => line.counts.has(name) && !names.includes(name);
  return (
    sender.phase === 'queued' ||
    anyPeer(queue, (peer) => peer.locked || peer.claim || peer.names.some(isForeign))
  );
}

/** The time for answers is up: forgets the tabs that stay silent, and asks again. */
export function callRoll(step: Step): void {
  const { queue } = step;
  queue.listening = false;
  if (!dependsOnPeers(queue)) return;
  for (const [tab, peer] of queue.peers) {
    if (peer.silent++ < MOST_MISSED) continue;
    setPeer(queue, tab, ABSENT);
    // It may have written something, and not lived to say so.
    queue.reader.wants = 'all';
  }
  tell(step, { ask: true });
}

function presenceOf(queue: Queue): Presence {
  if (queue.mode !== 'active') return ABSENT;
  const { sender, names } = queue;
  let claim: number | undefined;
  for (const { standing, change } of queue.writer.unsaved) {
    if (standing !== 'free') continue;
    claim = change.order;
    break;
  }
  return {
    names: queue.page.frozen ? [] : names,
    locked: sender.phase !== 'idle' && sender.phase !== 'queued',
    sending: sender.phase === 'sending' ? sender.item.change.id : undefined,
    claim,
  };
}

/** Plans the next roll call, and tells the other tabs what has changed. */
export function planNews(step: Step): void {
  const { queue, news } = step;
  const awaitsAnswers = queue.listening && (!queue.reader.ready || queue.line.byId.size > 0);
  if (!isWorking(queue) || !(awaitsAnswers || dependsOnPeers(queue))) disarm(step, 'roll');
  else if (!queue.timers.has('roll')) arm(step, 'roll', ROLL_GAP);

  const { told } = queue;
  const presence = presenceOf(queue);
  const isAsTold =
    presence.locked === told.locked &&
    presence.sending === told.sending &&
    presence.claim === told.claim &&
    isSameList(presence.names, told.names);
  if (isAsTold && !news) return;
  queue.told = presence;
  step.effects.push({ type: 'post', presence, news: news ?? {} });
}
