import { Observable } from 'rxjs';
import { scopeClears } from '../addon/exchange.js';
import { BOOLEAN, checkOptions, isPlain } from '../addon/tools.js';
import { rootScope } from '../index.js';
import {
  ADAPTER,
  isAbsence,
  NO_STORAGE,
  type AnyAdapter,
  type StorageAdapter,
} from '../wire/adapter.js';
import { stampOfRootClear, tellGroup } from '../wire/groups.js';
import { indexedDb } from '../wire/indexed-db.js';
import { known, writeMark } from '../wire/mark.js';
import { ROOT } from '../wire/shelf.js';
import { currentMark, leaveMark, onSignOut, tellErased } from '../wire/sign-outs.js';
import { stampAfterAll } from '../wire/stamps.js';
import { EVERY_LANE, MARK_ID, placeOf, storagesInUse, UNSENT } from '../wire/storages.js';
import { ERASED_ID } from './records.js';

/** Options of `signOut`. */
export interface SignOutOptions {
  /** Spares the outbox, for a session that has merely expired. Default: false. */
  keepUnsent?: boolean;
}

/** How soon after `rootScope.clear()` a `clearStorage` makes a sign-out of it, in milliseconds. */
const SOON = 60_000;

/** How many subscribers of `signOuts$` are being told. */
let telling = 0;

/** Emits in each tab that signs out, before any watcher hears. `remote` if another tab began it. */
export const signOuts$: Observable<{ remote: boolean }> = /* @__PURE__ */ new Observable(
  (subscriber) =>
    onSignOut(({ kind, remote }) => {
      if (kind !== 'signOut') return;
      telling++;
      subscriber.next({ remote });
      telling--;
    }),
);

/**
 * Empties every cache with no reload, and erases storage, in all tabs of the origin. Nothing from
 * before can return. Resolves once storage is erased, and rejects if records may be left.
 */
export function signOut(options?: SignOutOptions): Promise<void>;
/** As a callback, it ignores the event that it is given. */
export function signOut(): Promise<void>;
export async function signOut(given?: SignOutOptions): Promise<void> {
  const options = typeof given === 'object' && given && isPlain(given) ? given : {};
  checkOptions('', options, { keepUnsent: BOOLEAN });
  // A subscriber that signs out in turn would set the other tabs off again, for ever.
  if (telling) return;
  const { keepUnsent = false } = options as SignOutOptions;
  const { unsent } = currentMark();
  const at = stampAfterMark();
  // Queued first, so that what subscribers write in reply is saved after it.
  const erasing = eraseAll(undefined, at, keepUnsent);
  leaveMark({ at, strict: at, unsent: keepUnsent ? unsent : at });
  tellGroup('', at, []);
  await erasing;
}

/**
 * Erases the records of every cache, those of code that is not imported yet too, and the outbox.
 * With no argument it erases `indexedDb()` and every storage that this page has used. What the
 * caches hold in memory stays: to sign out, call `signOut`. Rejects if records may be left.
 */
export async function clearStorage(storage?: AnyAdapter): Promise<void> {
  checkOptions('', { storage }, { storage: ADAPTER });
  const mark = currentMark();
  const { clears, clearedAt } = scopeClears(rootScope);
  const isSignOut = clears !== known.clears && Date.now() - clearedAt < SOON;
  const at = isSignOut ? Math.max(stampOfRootClear(), mark.at + 1) : mark.at;
  const stamp = Math.max(stampAfterMark(), at);
  const erasing = eraseAll(storage, stamp, false);
  known.clears = clears;
  if (isSignOut || !storage) leaveMark({ ...mark, at, unsent: storage ? mark.unsent : stamp });
  if (isSignOut) tellGroup('', at, []);
  await erasing;
}

function stampAfterMark(): number {
  return stampAfterAll(Math.max(known.mark.at, known.mark.unsent));
}

async function eraseAll(
  only: AnyAdapter | undefined,
  stamp: number,
  keepUnsent: boolean,
): Promise<void> {
  const storages = new Set(only ? [only] : [indexedDb(), ...storagesInUse.items()]);
  storages.delete(NO_STORAGE);
  const outcomes = await Promise.allSettled(
    [...storages].map((one) => erase(one, stamp, keepUnsent)),
  );
  tellErased(keepUnsent, stamp);
  for (const outcome of outcomes) {
    if (outcome.status === 'rejected' && !isAbsence(outcome.reason)) throw outcome.reason;
  }
}

//     this tab    clearStorage ─── erased
//     other tab   set(A) ──────────────────── A is saved
//
// The stamp and the mark that are left behind make whoever finds that record drop it.
function erase(storage: StorageAdapter, stamp: number, keepUnsent: boolean): Promise<void> {
  const place = placeOf(storage);
  place.erasedAt = stamp;
  const tellCaches = (): void => place.onLoss.items().forEach((tell) => tell());
  tellCaches();
  return place.enqueue(EVERY_LANE, async () => {
    const { mark } = known;
    const left: [string, string][] = [[ERASED_ID, String(stamp)]];
    if (mark.strict || storage === indexedDb()) left.push([MARK_ID, JSON.stringify(mark)]);
    const clears = (keepUnsent ? [ROOT] : [ROOT, UNSENT]).map(async (prefix) =>
      storage.clear(prefix),
    );
    const outcomes = Promise.all(clears);
    // Even if the records stay, this makes them void.
    await Promise.allSettled([outcomes, ...clears]);
    try {
      await storage.write(left, []);
    } catch {
      // A storage that refuses this refuses other tabs too.
    }
    // A full `localStorage` may have room for the mark now.
    if (mark.at) writeMark(currentMark());
    tellCaches();
    await outcomes;
  });
}
