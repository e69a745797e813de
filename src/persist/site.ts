import type { Parts, Spot } from '../addon/exchange.js';
import type { Cache } from '../index.js';
import type { StorageAdapter } from '../wire/adapter.js';
import type { Rule } from '../wire/changes.js';
import type { Fact } from '../wire/ledger.js';
import type { Replica } from '../wire/replica.js';
import type { Shelf } from '../wire/shelf.js';
import type { Place } from '../wire/storages.js';
import { markersOf, recordsOf } from './records.js';

/** A key whose record is behind, a bulk call to mark, or the id of an item to remove. */
export type Due = Fact | Rule | string;

/** One cache in one storage: what reading and writing both need. */
export interface Site {
  readonly cache: Cache;
  readonly replica: Replica;
  readonly storage: StorageAdapter<unknown>;
  readonly shelf: Shelf;
  readonly place: Place;
  readonly version: number;
  readonly filter: Parts;
  readonly migrate?: (value: unknown, fromVersion: number, key: unknown) => unknown;
  /**
   * By key, the records under other ids that go when it changes, each with its stamp. With none,
   * it goes as soon as the key is saved.
   */
  readonly leftovers: Map<string, Map<string, number | undefined>>;
  /** The ids of records of a newer format, which only a clear may touch. */
  readonly spared: Set<string>;
  isStopped?: boolean;
  keep(due: Due): void;
  report(error: unknown, about?: Spot): void;
}

/**
 * The start of the ids that are written after the latest sign-out. A tab that has missed one thus
 * removes nothing that was saved since.
 */
export function eraOf({ cache, shelf, replica: { mark } }: Site): string {
  return recordsOf(cache.name) + (shelf.stamped && mark ? `@${mark}:` : '');
}

/** The id of a key's record, or in a stamped storage, the start of its ids. */
export const recordId = (site: Site, keyId: string): string =>
  `${eraOf(site)}${site.version}:${keyId}`;

/** The start of the ids of a marker. `name` is a key's id with the type of change, or a rule's. */
export const markerId = ({ cache, replica }: Site, name: string): string =>
  `${markersOf(cache.name)}${replica.mark}:${name}`;
