import { errorOf } from '../wire/attach.js';
import { ruleOf } from '../wire/changes.js';
import type { Fact } from '../wire/ledger.js';
import type { Saver } from '../wire/link.js';
import { onPage, SLEEPS, unref, WAKES } from '../wire/page.js';
import { currentMark } from '../wire/sign-outs.js';
import { Reader } from './reader.js';
import { KEPT_MARKERS } from './restoring.js';
import type { Due, Site } from './site.js';
import { sweepVoid } from './sweep.js';
import { Writer } from './writer.js';

/** How long changes gather before they are written, in milliseconds like the next three. */
const GATHER = 100;
/** How long loads wait for a storage that does not answer. */
const PATIENCE = 5000;
/** How long a clear may still erase blindly, as no other tab can have saved since. */
const PROMPT = 1000;
/** The first wait before a failure is tried again. It doubles, up to a minute. */
const FIRST_RETRY = 1000;
/** A bulk invalidation of more values than this is saved as its marker alone. */
const MANY = 1000;

/** What the page's listener holds. It leads to the cache only while there is something to lose. */
interface Page {
  isAsleep?: boolean;
  onLeave?: () => void;
}

function watchPage(page: Page): () => void {
  return onPage([...SLEEPS, ...WAKES, 'visibilitychange'], ({ type }) => {
    if (type !== 'visibilitychange') page.isAsleep = SLEEPS.includes(type);
    page.onLeave?.();
  });
}

/** Restores a cache once its `predecessors` have ended, and decides when it is saved. */
export function startSaver(given: Omit<Site, 'keep'>, predecessors: Promise<unknown>): Saver {
  const site: Site = { ...given, keep };
  const { cache, replica, place, shelf, report } = site;
  const { name } = cache;
  const page: Page = {};
  const unwatch = watchPage(page);
  const reader = new Reader(site);
  const writer = new Writer(site, (keyId) => !!reader.early?.provisional.has(keyId));
  /** When this tab cleared the cache, until the records are erased. */
  let clearedAt: number | undefined;
  /** About how many markers were written since storage was last tidied. */
  let markers = 0;
  let hasLetGo = false;
  let isLeaving = false;
  let retryDelay = FIRST_RETRY;
  let timer: ReturnType<typeof setTimeout> | undefined;
  let retryTimer: typeof timer;
  let queued: Promise<boolean> | undefined;
  let stopped: Promise<void> | undefined;
  let open!: () => void;

  const patience = setTimeout(() => {
    report(errorOf(cache, `the storage has not answered in ${PATIENCE} ms; loads no longer wait`));
    open();
  }, PATIENCE);

  function keep(due: Due): void {
    if (reader.isAbsent) return;
    const { spot, deleted, invalidated, text, isOwn } = due as Fact;
    if (text && !spot && !deleted) hasLetGo = true;
    if (deleted || invalidated) markers++;
    writer.add(due);
    if (stopped) return;
    timer ??= setTimeout(save, GATHER);
    page.onLeave = leave;
    const isHidden = page.isAsleep || globalThis.document?.visibilityState === 'hidden';
    if (!isHidden || isOwn === false || isLeaving) return;
    isLeaving = true;
    queueMicrotask(leave);
  }

  /** The page may never run again, so nothing may wait for a callback. */
  function leave(): void {
    isLeaving = false;
    currentMark();
    // Only stamps make it safe to pass a call that is under way, so others do it as a last resort.
    if (shelf.stamped ? place.isBusy(name) || writer.isLong : page.isAsleep) {
      // The call that it passes may yet save what was cleared.
      reader.mustSweep ||= clearedAt !== undefined;
      void wipe();
      writer.rush();
    }
    void save();
  }

  /** Erases the records of a clear. If that is late or fails, a sweep picks them by their stamps. */
  async function wipe(): Promise<void> {
    if (clearedAt === undefined) return;
    const isPrompt = Date.now() - clearedAt < PROMPT;
    clearedAt = undefined;
    try {
      if (isPrompt) return await writer.wipe();
    } catch (error) {
      report(error);
    }
    reader.mustSweep = true;
  }

  /** Saves what has changed by the time that its turn comes. */
  function save(): Promise<boolean> {
    clearTimeout(timer);
    timer = undefined;
    return (queued ??= place.enqueue(name, async () => {
      queued = undefined;
      currentMark();
      await wipe();
      let isSaved = await writer.save();
      if (reader.isBehind) {
        await reader.read();
        isSaved = (await writer.save()) && !reader.mustSweep && !reader.early?.provisional.size;
      } else if (shelf.stamped && markers > KEPT_MARKERS + cache.count) {
        markers = 0;
        void reader.read();
      }
      planRetry();
      return isSaved && !reader.isAbsent;
    }));
  }

  function planRetry(): void {
    const isFailing = reader.isBehind || (writer.hasRefusals && !reader.isAbsent);
    clearTimeout(retryTimer);
    if (isFailing && !stopped) retryTimer = unref(setTimeout(() => flush(), retryDelay));
    retryDelay = isFailing ? Math.min(2 * retryDelay, 60 * FIRST_RETRY) : FIRST_RETRY;
    if (!isFailing && !timer && !queued) page.onLeave = undefined;
  }

  async function flush(fact?: Fact): Promise<boolean> {
    if (stopped) return stopped.then(() => false);
    writer.retry();
    const isSaved = await save();
    if (fact) return !writer.unsaved(fact.id);
    const { hasMissed } = saver;
    saver.hasMissed = false;
    return isSaved && !hasMissed;
  }

  function keepHeld(after: number, add: (fact: Fact) => void = keep): void {
    for (const fact of replica.held.values()) if (fact.stamp > after) add(fact);
  }

  /** With an error, the values are saved again with the next change: the loss may be meant. */
  function onLoss(error?: Error): void {
    if (error) {
      keepHeld(-1, (fact) => writer.add(fact));
      return report(error);
    }
    // A save that is queued before the erasure cannot vouch for what is written after it.
    queued = clearedAt = undefined;
    reader.erasures++;
    replica.raiseFloor(place.erasedAt);
    keepHeld(place.erasedAt);
  }

  const saver: Saver = {
    restoring: new Promise((resolve) => {
      open = () => {
        clearTimeout(patience);
        resolve((saver.restoring = undefined));
      };
    }),
    reader,
    keep,
    flush,
    unsaved: (id) => writer.unsaved(id) as Fact | undefined,

    read(fact) {
      const job = (): Promise<boolean> => reader.read(reader.early ? undefined : fact, true);
      return shelf.stamped && !reader.early ? job() : place.enqueue(name, job);
    },

    rule(rule, spots, isOwn) {
      const isMarked = shelf.stamped && !!rule.id;
      const isCovered = isMarked && rule.kind === 'invalidate';
      if (isMarked) keep(rule);
      if (isOwn) reader.early?.noteRule(rule, spots, isMarked);
      // What this tab let go of, a peer may have kept in storage, and that peer may be closed by now.
      if (!isCovered && (reader.early || (hasLetGo && replica.sharer))) {
        reader.calls.push(rule);
        reader.mustSweep = true;
        timer ??= setTimeout(save, GATHER);
      }
      const isSpared = isCovered && spots.length > MANY;
      // With no loader the values go, and their records wait for storage to be tidied.
      markers += isSpared && !cache.options.load ? KEPT_MARKERS / 4 : 1;
      return isSpared;
    },

    cleared(stamp, how) {
      const rule = ruleOf({ type: 'deleteAll', stamp, since: stamp });
      reader.lastClear = rule.change;
      if (how !== 'earlier') {
        writer.clear();
        reader.early?.clear();
        clearedAt = how === 'own' ? Date.now() : undefined;
      }
      if (how === 'signOut') return;
      if (how === 'own') {
        reader.early?.noteRule(rule, [], true);
        keep(rule);
      } else reader.mustSweep = true;
      // At once: the next thing that a page does after a clear is often to leave.
      void save();
    },

    hear({ kind, remote, erasedAt }) {
      if (kind === 'garbled') report(errorOf(cache, 'news of a sign-out could not be read'));
      // The erasure may have come after this tab had saved for the next user.
      else if (erasedAt && remote) keepHeld(erasedAt);
      else if (remote && (kind === 'signOut' || kind === 'clear')) sweepVoid(site).catch(report);
    },

    stop() {
      if (stopped) return stopped;
      writer.finish();
      site.isStopped = true;
      stopped = save().then(unwatch);
      place.onLoss.delete(onLoss);
      replica.saver = undefined;
      replica.release();
      // Not at once: the cache may be half-way through being disposed.
      queueMicrotask(open);
      return stopped;
    },
  };

  replica.saver = saver;
  replica.raiseFloor(place.erasedAt);
  place.onLoss.add(onLoss);
  void place.enqueue(name, async () => {
    await predecessors;
    if (!(await reader.read())) planRetry();
    open();
  });
  keepHeld(-1);
  replica.adoptHeld();
  return saver;
}
