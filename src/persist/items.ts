import { describe } from '../addon/tools.js';
import { Unreadable } from '../wire/adapter.js';
import { errorOf } from '../wire/attach.js';
import { isBulk, isText, ruleOf, type KeyChange, type Rule } from '../wire/changes.js';
import { decodeKey, idOf } from '../wire/keys.js';
import type { Fact } from '../wire/ledger.js';
import { isStamp, type Signed } from '../wire/stamps.js';
import { readItem, recallMark } from '../wire/storages.js';
import { changeOf, ERASED_ID, FORMAT, headOf, markersOf, recordsOf } from './records.js';
import type { Head, StoredRecord } from './records.js';
import { markerId, recordId, type Site } from './site.js';

/** A sound item: a record, a key's marker, or a rule's. */
export interface Found {
  readonly id: string;
  readonly head: Head;
  readonly change: KeyChange & Signed;
  /** A marker is for every version, and follows a record of the same stamp. */
  readonly version: number;
  readonly key?: unknown;
  readonly keyId?: string;
  readonly rule?: Rule;
  /** A marker that some record is still under. */
  isNeeded?: boolean;
}

/** What a read has found. */
export interface Findings {
  readonly found: Found[];
  /** Records of a newer version. */
  readonly newer: Pick<Found, 'id' | 'head'>[];
  /** The stamp of the storage's last erasure, if it was read. */
  erasedAt: number;
  /** Why some item could not be read, if one could not. */
  failure?: Unreadable;
}

/** Reads a cache's items, or those that bear on one key. Corrupt ones are reported and removed. */
export async function readItems(
  site: Site,
  only: Fact | undefined,
  isFirst: boolean,
): Promise<Findings> {
  const { cache, storage, shelf, version } = site;
  const findings: Findings = { found: [], newer: [], erasedAt: -1 };
  let spared = 0;

  function examine(id: string, stored: unknown, isMarker: boolean): void {
    const head = headOf(stored);
    const own = isMarker ? version + 1 : (head as StoredRecord).version;
    if (head.format > FORMAT) {
      spared++;
      site.spared.add(id);
    } else if (!isMarker && own > version && isStamp(head.stamp)) findings.newer.push({ id, head });
    else {
      const change = changeOf(head, isText(stored), isMarker);
      const key = isBulk(change) ? undefined : decodeKey(change.key);
      const subject = isBulk(change) ? { rule: ruleOf(change) } : { key, keyId: idOf(cache, key) };
      findings.found.push({ id, head, change: change as never, version: own, ...subject });
    }
  }

  const read = (prefix: string, isMarker: boolean): Promise<void> =>
    shelf.read(prefix, (items) => {
      for (const [id, stored] of items) {
        try {
          if (stored instanceof Unreadable) findings.failure = stored;
          else examine(id, stored, isMarker);
        } catch (cause) {
          site.report(
            errorOf(cache, `the record ${describe(id)} is corrupt, and was dropped`, cause),
          );
          site.keep(id);
        }
      }
    });

  // Markers and marks are read last, so that they cover every record that was read.
  await read(only ? recordId(site, only.id) : recordsOf(cache.name), false);
  const markers = only
    ? [only.id, '*'].map((name) => markerId(site, name))
    : [markersOf(cache.name)];
  const [erased] = await Promise.all([
    only || readItem(storage, ERASED_ID),
    only || recallMark(storage),
    ...(shelf.stamped ? markers : []).map((prefix) => read(prefix, true)),
  ]);
  if (isText(erased) && isStamp(+erased)) findings.erasedAt = +erased;
  spared += findings.newer.length;
  if (spared && isFirst) {
    site.report(
      errorOf(cache, `${spared} records of a newer format or version were left as they are`),
    );
  }
  return findings;
}
