import { matches } from '../addon/exchange.js';
import { isText, type Change } from '../wire/changes.js';
import { stampedId, type Removal, type Shelf } from '../wire/shelf.js';
import { FORMAT, toText, type StoredRecord } from './records.js';
import { markerId, recordId, type Due, type Site } from './site.js';

/** After this many refusals, a batch that fails is no longer split to find what fits. */
const PATIENCE = 32;

/** What one due item asks of the storage. */
export interface Job {
  readonly due: Due;
  readonly records: [id: string, stored: unknown][];
  readonly removals: Removal[];
  /** What must go even if the records are refused, lest an outdated value return. */
  readonly outdated: Removal[];
  /** Why its value cannot be written down. */
  fault?: { error: unknown };
}

/** Puts what is due into records and removals, as things stand now. */
export function jobOf(site: Site, due: Due): Job {
  const { replica, shelf, version } = site;
  const { mark } = replica;
  const job: Job = { due, records: [], removals: [], outdated: [] };
  const { records, removals, outdated } = job;
  // Only a tab that hears of clears can say which it knew of.
  const sinceOf = (change: Change): number | undefined => replica.sharer && change.since;
  const addMarker = (name: string, change: Change): void => {
    if (!shelf.stamped || change.stamp <= site.place.erasedAt) return;
    const id = markerId(site, name);
    const own = stampedId(id, change.stamp);
    records.push([
      own,
      JSON.stringify({ format: FORMAT, mark, ...change, since: sinceOf(change) }),
    ]);
    removals.push([id, own]);
  };
  if (isText(due)) removals.push(due);
  else if ('kind' in due) addMarker(due.id!, due.change);
  else {
    const { stamp, by } = due;
    const id = recordId(site, due.id);
    const own = shelf.stamped ? stampedId(id, stamp, by) : id;
    let record: StoredRecord | undefined;
    try {
      for (const change of replica.changesOf(due)) {
        if (change.type !== 'set') addMarker(due.id + change.type, change);
        else if (stamp > site.place.erasedAt && matches(site.filter, due.key, change.entry)) {
          const since = sinceOf(change);
          const made = {
            format: FORMAT,
            version,
            key: due.text,
            stamp,
            by,
            since,
            mark,
            ...change.entry,
          };
          records.push([own, site.storage.structured ? made : toText(made)]);
          record = made;
        }
      }
    } catch (error) {
      job.fault = { error };
    }
    if (!shelf.stamped) {
      if (!record || record.stale || due.saved !== stamp) outdated.push(id);
    } else if (stamp >= 0) outdated.push([id, record ? own : `${own}!`]);
    // A range costs more than a write. What a new record misses of the old ones, it outranks.
    removals.push(...(record ? (due.ids ?? []) : outdated));
    if (record && !due.ids?.includes(own)) due.ids = [...(due.ids ?? []), own];
    for (const [other, original] of site.leftovers.get(due.id) ?? []) {
      if (due.spot && original === stamp) continue;
      removals.push(other);
      if (original !== undefined || !record) outdated.push(other);
    }
  }
  return job;
}

const isCloneError = (error: unknown): boolean => Object(error).name === 'DataCloneError';

/**
 * Saves as much as the storage takes, and tells `refuse` of the rest. The first call is made at
 * once. Gives the error of a call that then worked after all. Rejects if even removing fails.
 */
export async function saveJobs(
  shelf: Shelf,
  jobs: Job[],
  refuse: (jobs: Job[], error: unknown) => void,
): Promise<unknown[]> {
  let errors: unknown[] = [];
  let hasRefused = false;
  let refusals = 0;

  async function attempt(some: Job[], lastError?: unknown): Promise<void> {
    try {
      const records = new Map(some.flatMap((job) => job.records));
      const removals = some
        .flatMap((job) => job.removals)
        .filter((id) => !records.has(id as string));
      for (const [id, stored] of isCloneError(lastError) ? records : []) {
        // Text holds some values that a structured clone does not, such as a `URL` or a proxy.
        if (!isText(stored)) records.set(id, toText(stored as StoredRecord));
      }
      if (records.size || removals.length) await shelf.write([...records], removals);
    } catch (error) {
      if (!isCloneError(error)) errors = [error];
      // Halving finds the few that fail among many, with few calls.
      const half = some.length >> 1;
      if (half && refusals < PATIENCE) {
        await attempt(some.slice(0, half));
        await attempt(some.slice(half));
      } else if (!half && !lastError) await attempt(some, Object(error));
      else {
        await shelf.write(
          [],
          some.flatMap((job) => job.outdated),
        );
        hasRefused = true;
        if (!isCloneError(lastError)) refusals++;
        refuse(some, isCloneError(lastError) ? lastError : error);
      }
    }
  }

  await attempt(jobs);
  return hasRefused ? [] : errors;
}
