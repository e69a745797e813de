import { scopeClears } from '../addon/exchange.js';
import { transact } from '../addon/tools.js';
import { rootScope } from '../index.js';
import { isMark, known, readMark, writeMark, type Mark } from './mark.js';
import { isStamp, newId, stampOf } from './stamps.js';
import { onPage, openChannel, postOnce, WAKES, WeakList } from './page.js';

/** What a tab learns of sign-outs. */
export interface News {
  /**
   * `signOut` is that call, `clear` is `rootScope.clear()` with `clearStorage()`, and `storage` is
   * the latter alone. `known` is a mark from before this page began. `erased` is the end of an
   * erasure, and `garbled` is news that could not be read; neither moves the mark.
   */
  readonly kind: 'signOut' | 'clear' | 'storage' | 'known' | 'erased' | 'garbled';
  readonly remote: boolean;
  readonly keepUnsent: boolean;
  /** For `erased`, the stamp of the erasure. */
  readonly erasedAt?: number;
}

type Listener = (news: News) => void;

const CHANNEL = 'halflife:sign-out';

/** Tells this page's messages from those of others. */
export const PAGE: string = /* @__PURE__ */ newId();
const startedAt = /* @__PURE__ */ Date.now();
const listeners = /* @__PURE__ */ new WeakList<Listener>();
const kept = /* @__PURE__ */ new Set<Listener>();
let stopListening: (() => void) | undefined;

/**
 * Makes this tab obey sign-outs, and calls `listener` once the mark has moved. A weak one lasts
 * only while its caller keeps it, or the function that is returned.
 */
export function onSignOut(listener: Listener, isWeak?: boolean): () => void {
  currentMark();
  listeners.add(listener);
  if (!isWeak) kept.add(listener);
  stopListening ??= listen();
  return () => {
    listeners.delete(listener);
    kept.delete(listener);
    if (listeners.items().length) return;
    stopListening?.();
    stopListening = undefined;
  };
}

function listen(): () => void {
  const channel =
    typeof BroadcastChannel === 'function' ? openChannel(CHANNEL, receive) : undefined;
  // A page that comes back from the back/forward cache may have missed the news.
  const unlisten = onPage([...WAKES, 'visibilitychange'], currentMark);
  return () => {
    channel?.close();
    unlisten();
  };
}

/** The latest mark. If this tab has missed a sign-out, it signs out first. */
export function currentMark(): Mark {
  adopt(readMark(), true);
  return known.mark;
}

/** Takes in a mark that came with a message or a storage, and so may be older than this page. */
export function learnMark(mark: Mark): void {
  const { at } = currentMark();
  const stamp = Math.max(mark.at, mark.unsent);
  // A first mark from the future was made before the clock was set back.
  adopt(mark, true, stamp < stampOf(startedAt) || (!at && stamp > stampOf(Date.now() + 1000)));
}

/** Leaves a new mark, obeys it, and tells the other tabs. */
export function leaveMark(mark: Mark): void {
  writeMark(mark);
  postOnce(CHANNEL, { from: PAGE, mark });
  adopt(mark, false);
}

/** Tells every tab that an erasure has ended. */
export function tellErased(keepUnsent: boolean, erasedAt: number): void {
  postOnce(CHANNEL, { from: PAGE, mark: known.mark, erasedAt, keepUnsent });
  tell({ kind: 'erased', remote: false, keepUnsent, erasedAt });
}

function receive(data: unknown): void {
  const { from, mark, erasedAt, keepUnsent } = Object(data) as Record<string, unknown>;
  if (from === PAGE) return;
  if (!isMark(mark)) return tell({ kind: 'garbled', remote: true, keepUnsent: true });
  adopt(mark, true);
  if (isStamp(erasedAt)) tell({ kind: 'erased', remote: true, keepUnsent: !!keepUnsent, erasedAt });
}

function adopt(mark: Mark, remote: boolean, isOld?: boolean): void {
  const before = known.mark;
  const rose = (figure: keyof Mark): boolean => mark[figure] > before[figure];
  const latest = (figure: keyof Mark): number => Math.max(mark[figure], before[figure]);
  if (!rose('at') && !rose('unsent')) return;
  const kind = isOld ? 'known' : !rose('at') ? 'storage' : rose('strict') ? 'signOut' : 'clear';
  known.mark = { at: latest('at'), strict: latest('strict'), unsent: latest('unsent') };
  // One step, so that every listener has heard before any watcher does.
  transact(() => {
    if (kind === 'signOut') {
      rootScope.clear({ reload: false });
      known.clears = scopeClears(rootScope).clears;
    }
    if (!isOld && rose('at')) noteSignOut();
    tell({ kind, remote, keepUnsent: !rose('unsent') });
  });
}

/** Voids the hydrations that wait in this page. */
export function noteSignOut(): void {
  known.signOuts++;
  known.heardAt = Date.now();
}

function tell(news: News): void {
  for (const listener of listeners.items()) listener(news);
}
