import { matches, spotFor, tagsAt } from '../addon/exchange.js';
import { errorOf } from '../wire/attach.js';
import { deletes, rulesOver, type Rule, type SetChange } from '../wire/changes.js';
import { merge, mergeRule } from '../wire/merge.js';
import { compare } from '../wire/stamps.js';
import type { Found } from './items.js';
import { recordId, type Site } from './site.js';

/** How many markers are kept for writes that may yet arrive, beside those that are needed. */
export const KEPT_MARKERS = 500;

/**
 * Decides among a cache's items, merges the winners, and has the rest removed. Unless it `loads`,
 * no value comes in whose key has none here. `calls` are bulk calls that no marker stands for.
 */
export function restoreAll(site: Site, found: Found[], calls: Rule[], loads: boolean): void {
  const { replica, isStopped } = site;
  const byKey = new Map<string, Found[]>();
  const byRule = new Map<Rule, Found>();
  // A record of the first release counts from `updatedAt`, which an erasure may have followed.
  for (const { change } of found) change.stamp = Math.max(change.stamp, site.place.erasedAt + 1);
  // Oldest first, so that it is the oldest that a limit evicts.
  found.sort((one, other) => compare(one.change, other.change) || one.version - other.version);
  for (const item of found) {
    const { rule, keyId, change } = item;
    // Only a tab on the same channel could have heard of the clears that this one knows of.
    const isPeers = replica.sharer && item.version >= site.version;
    change.since = Math.max(isPeers ? change.since : change.stamp, replica.mark);
    if (change.since < replica.lastClear) site.keep(item.id);
    else if (rule) {
      byRule.set(rule, item);
      if (!isStopped) mergeRule(replica, rule, true);
    } else {
      const older = byKey.get(keyId!) ?? [];
      byKey.delete(keyId!);
      byKey.set(keyId!, [item, ...older]);
    }
  }
  const rules = [...byRule.keys(), ...calls];

  /** Whether an item settles its key: it does unless this version cannot read it. */
  function decide(item: Found): boolean {
    const { id, key, keyId } = item;
    const change = item.change as SetChange;
    const { entry } = change;
    const isOlder = item.version < site.version;
    const isWanted = !isStopped && (loads || !!replica.facts.get(keyId!)?.spot);
    if (isOlder) {
      if (!isWanted) return true;
      entry.value = site.migrate?.(entry.value, item.version, key);
      if (entry.value === undefined) {
        site.keep(id);
        return false;
      }
      if (typeof Object(entry.value).then === 'function') {
        throw errorOf(site.cache, 'migrate must return the value, not a promise');
      }
      entry.tags = tagsAt(spotFor(site.cache, key), entry);
    }
    const over = rulesOver(rules, key, change);
    const isCalled = over.some((rule) => !byRule.has(rule));
    for (const rule of over) if (byRule.has(rule)) byRule.get(rule)!.isNeeded = true;
    entry.stale ||= over.length > 0;
    if (over.some(deletes) || !matches(site.filter, key, entry) || (isCalled && !isWanted)) {
      site.keep(id);
    } else if (isWanted) {
      const isMoved = !id.startsWith(recordId(site, keyId!));
      if (isMoved) leave(item, isOlder);
      // A disabled cache stores nothing, which is no reason to lose the records.
      if (!site.cache.options.enabled) return true;
      const fact = merge(replica, change, key, 'storage');
      const isBehind = !fact?.spot || compare(fact, change) !== 0;
      if (fact && !isMoved && !fact.ids?.includes(id)) {
        fact.ids = [id, ...(fact.ids ?? [])];
        fact.saved = change.stamp;
      }
      if (isBehind || isMoved || isCalled) site.keep(fact ?? id);
    }
    return true;
  }

  /** Notes a record under another id than its key's. An original waits for the key to change. */
  function leave({ id, keyId, change }: Found, isOriginal: boolean): void {
    const ids = site.leftovers.get(keyId!) ?? new Map();
    site.leftovers.set(keyId!, ids.set(id, isOriginal ? change.stamp : undefined));
  }

  for (const items of byKey.values()) {
    let winner: Found | undefined;
    for (const item of items) {
      const { change, key } = item;
      try {
        if (change.type !== 'set') {
          if (winner) continue;
          item.isNeeded = items.some((other) => other.change.type === 'set');
          if (!isStopped) merge(replica, change, key, 'storage');
          if (change.type === 'delete') winner = item;
        } else if (!winner) winner = decide(item) ? item : undefined;
        else if (
          winner.change.type === 'set' &&
          item.version < winner.version &&
          !compare(change, winner.change)
        ) {
          leave(item, true);
        } else site.keep(item.id);
      } catch (error) {
        // The app's own code threw. The record is sound, and stays until its key changes.
        site.report(error, item as { key: unknown });
        if (item.version < site.version) leave(item, true);
        else winner = item;
      }
    }
  }
  const markers = found.filter((item) => item.change.type !== 'set' && !item.isNeeded);
  for (const { id } of markers.slice(0, -KEPT_MARKERS)) site.keep(id);
}
