import { clearedAt, underOwnEntries, type Change, type Spot } from '../addon/exchange.js';
import { transact } from '../addon/tools.js';
import { isAbsence } from '../wire/adapter.js';
import { errorOf } from '../wire/attach.js';
import { ruleOf, type Dated, type Rule, type SetChange } from '../wire/changes.js';
import type { Fact } from '../wire/ledger.js';
import type { Saver } from '../wire/link.js';
import { onPage, SLEEPS, unref, WAKES } from '../wire/page.js';
import { currentMark, type News } from '../wire/sign-outs.js';
import { Early } from './early.js';
import { readItems, type Findings } from './reading.js';
import { isErased } from './records.js';
import { KEPT_MARKERS, restoreAll } from './restoring.js';
import type { Due, Site } from './site.js';
import { sweepVoid } from './sweep.js';
import { Writer } from './writer.js';

// All in milliseconds.
/** How long changes gather before they are written. */
const GATHER = 100;
/** How long loads wait for a storage that does not answer. */
const PATIENCE = 5000;
/** The first and the longest wait before a failure is tried again. */
const FIRST_RETRY = 1000;
const LAST_RETRY = 60_000;
/** A bulk invalidation of more values than this is saved as its marker alone. */
const MANY = 1000;
/** How often a read is tried before it makes do with the records that the browser can read. */
const READ_TRIES = 3;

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
  const clearedBefore = clearedAt(cache);
  const page: Page = {};
  const unwatch = watchPage(page);
  let early: Early | undefined = new Early(site);
  const writer = new Writer(site, (keyId) => !!early?.provisional.has(keyId));
  /** Bulk calls that may match records which are not in memory. */
  let calls: Rule[] = [];
  let lastClear: Dated | undefined;
  /** Until when the last clear may still be done blindly, as nobody can have saved since. */
  let wipeUntil: number | undefined;
  let mustRead = false;
  let readFailures = 0;
  let markers = 0;
  let erasures = 0;
  let hasLetGo = false;
  let retryDelay = FIRST_RETRY;
  let timer: ReturnType<typeof setTimeout> | undefined;
  let retryTimer: typeof timer;
  let queued: Promise<boolean> | undefined;
  let stopped: Promise<void> | undefined;
  let isLeaving = false;
  let open!: () => void;

  const patience = setTimeout(() => {
    report(errorOf(cache, `the storage has not answered in ${PATIENCE} ms; loads no longer wait`));
    open();
  }, PATIENCE);

  function keep(due: Due): void {
    if (saver.isAbsent) return void (saver.isIncomplete = true);
    const { spot, deleted, text, isOwn } = due as Fact;
    if (text && !spot && !deleted) hasLetGo = true;
    if (deleted || (due as Fact).invalidated) markers++;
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
      if (wipeUntil && Date.now() < wipeUntil) writer.wipe().catch(() => {});
      writer.rush();
    }
    void save();
  }

  /** Saves what has changed by the time that its turn comes. */
  function save(): Promise<boolean> {
    clearTimeout(timer);
    timer = undefined;
    return (queued ??= place.enqueue(name, async () => {
      queued = undefined;
      currentMark();
      if (wipeUntil !== undefined) {
        const isPrompt = Date.now() < wipeUntil;
        wipeUntil = undefined;
        if (isPrompt)
          await writer.wipe().catch((error: unknown) => ((mustRead = true), report(error)));
        else mustRead = true;
      }
      let isSaved = await writer.save();
      if (!saver.isAbsent && (mustRead || early)) {
        await read();
        isSaved = (await writer.save()) && !mustRead && !early?.provisional.size;
      } else if (shelf.stamped && markers > KEPT_MARKERS + cache.count) void read(undefined, false);
      const isFailing = !saver.isAbsent && (writer.hasRefusals || mustRead || !!early);
      clearTimeout(retryTimer);
      if (isFailing && !stopped) retryTimer = unref(setTimeout(flush, retryDelay));
      retryDelay = isFailing ? Math.min(2 * retryDelay, LAST_RETRY) : FIRST_RETRY;
      if (!isFailing && !timer && !queued) page.onLeave = undefined;
      return isSaved;
    }));
  }

  async function flush(fact?: Fact): Promise<boolean> {
    if (stopped) return stopped.then(() => false);
    writer.retry();
    const isSaved = await save();
    if (fact) return !writer.unsaved(fact.id);
    const { isIncomplete } = saver;
    saver.isIncomplete = saver.isAbsent;
    return isSaved && !isIncomplete;
  }

  /** Reads the storage. It `loads` the first time; later it only tidies, unless told otherwise. */
  async function read(only?: Fact, loads: boolean = !!early): Promise<boolean> {
    const erasuresBefore = erasures;
    const [known, owed] = [calls.length, mustRead];
    let findings: Findings | undefined;
    if (!only) [mustRead, markers] = [false, 0];
    try {
      findings = await readItems(site, only);
      if (findings.failure) throw findings.failure.error;
      readFailures = 0;
    } catch (error) {
      saver.isAbsent = isAbsence(error);
      if (!readFailures++) report(error);
    }
    const isDone = saver.isAbsent || !readFailures || (!!findings && readFailures >= READ_TRIES);
    transact(() => {
      currentMark();
      if (findings && erasures === erasuresBefore) takeIn(findings, loads);
      const ending = early;
      if (!isDone) mustRead ||= owed;
      else if (!only) {
        mustRead &&= !ending;
        calls = ending ? [] : calls.slice(known);
        early = undefined;
        site.isRead = true;
      }
      if (!stopped) ending?.rebase(!early);
    });
    return isDone;
  }

  function takeIn({ found, newer, erasedAt }: Findings, loads: boolean): void {
    early?.outrank([erasedAt, ...[...found, ...newer].map(({ head }) => head.stamp)]);
    noteErasure((place.erasedAt = Math.max(place.erasedAt, erasedAt)));
    const isGone = ({ id, head }: Findings['newer'][0]): boolean =>
      (isErased(head, place.erasedAt) || head.stamp < (lastClear?.stamp ?? -1)) && !keep(id)!;
    newer.forEach(isGone);
    const left = found.filter((item) => {
      const change = item.change as SetChange;
      change.stamp = Math.max(change.stamp, place.erasedAt + 1);
      if (change.entry?.updatedAt <= clearedBefore) return keep(item.id);
      return !isGone(item);
    });
    const restore = (): void => restoreAll(site, left, calls, loads);
    if (early && !stopped) underOwnEntries(cache, restore);
    else restore();
  }

  function noteErasure(stamp: number): void {
    replica.clock.observe((replica.floor = Math.max(replica.floor, stamp)));
  }

  function keepHeld(after: number, add: (fact: Fact) => void = keep): void {
    for (const fact of replica.held.values()) if (fact.stamp > after) add(fact);
  }

  const saver: Saver & { onLoss(error?: Error): void } = {
    restoring: new Promise((resolve) => {
      open = () => {
        clearTimeout(patience);
        resolve((saver.restoring = undefined));
      };
    }),
    keep,
    flush,
    unsaved: (id) => writer.unsaved(id) as Fact | undefined,
    updating: (spot, edit) => early?.updating(spot, edit),
    defers: (fact: Fact, spot: Spot, change: Change) => !!early?.defers(fact, spot, change),
    rebase: () => early?.rebase(),

    read(fact) {
      const job = (): Promise<boolean> => read(early ? undefined : fact, true);
      return shelf.stamped && !early ? job() : place.enqueue(name, job);
    },

    rule(rule, spots, isOwn) {
      const isMarked = shelf.stamped && !!rule.id;
      const isCovered = isMarked && rule.kind === 'invalidate';
      if (isMarked) keep(rule);
      if (early && isOwn) {
        early.note(rule.change, isMarked ? rule : undefined);
        for (const spot of rule.kind === 'delete' || !cache.options.load ? spots : []) {
          early.provisional.delete(replica.held.get(spot)?.id as string);
        }
      }
      // What this tab let go of, a peer may have kept in storage, and that peer may be closed by now.
      if (!isCovered && (early || (hasLetGo && replica.sharer))) {
        calls.push(rule);
        mustRead = true;
        timer ??= setTimeout(save, GATHER);
      }
      const isSpared = isCovered && spots.length > MANY;
      markers += isSpared && !cache.options.load ? KEPT_MARKERS / 4 : 1;
      return isSpared;
    },

    cleared(stamp, how) {
      const rule = ruleOf({ type: 'deleteAll', stamp, since: stamp });
      lastClear = rule.change;
      if (how !== 'earlier') {
        writer.clear();
        early?.clear();
        calls = [];
        wipeUntil = undefined;
      }
      if (how === 'signOut') return;
      if (how === 'own') {
        wipeUntil = Date.now() + FIRST_RETRY;
        early?.note(lastClear, rule);
        keep(rule);
      } else mustRead = true;
      // At once: the next thing that a page does on signing out is often to leave.
      void save();
    },

    hear({ kind, remote, erasedAt }: News) {
      if (kind === 'garbled') report(errorOf(cache, 'news of a sign-out could not be read'));
      // The erasure may have come after this tab had saved for the next user.
      else if (erasedAt && remote) keepHeld(erasedAt);
      else if (remote && (kind === 'signOut' || kind === 'clear')) sweepVoid(site).catch(report);
    },

    /** With an error, the values are saved again with the next change: the loss may be meant. */
    onLoss(error) {
      if (error) {
        keepHeld(-1, (fact) => writer.add(fact));
        return report(error);
      }
      // A save that is queued before the erasure cannot vouch for what is written after it.
      queued = wipeUntil = undefined;
      erasures++;
      noteErasure(place.erasedAt);
      keepHeld(place.erasedAt);
    },

    stop() {
      if (stopped) return stopped;
      writer.finish();
      site.isStopped = true;
      stopped = save().then(unwatch);
      place.onLoss.delete(saver.onLoss);
      replica.saver = undefined;
      replica.release();
      // Not at once: the cache may be half-way through being disposed.
      queueMicrotask(open);
      return stopped;
    },
  };

  replica.saver = saver;
  place.onLoss.add(saver.onLoss);
  noteErasure(place.erasedAt);
  void place.enqueue(name, async () => {
    await predecessors;
    if (!(await read()) && !stopped) retryTimer = unref(setTimeout(flush, retryDelay));
    open();
  });
  keepHeld(-1);
  replica.adoptHeld();
  return saver;
}
