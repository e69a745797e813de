import type { FilterParts } from '../addon/exchange.js';
import { matches, type Parcel } from '../wire/arrivals.js';

/** A change that a record has missed. */
export type Step<K, V> =
  | { type: 'write'; updatedAt: number }
  | { type: 'update'; fn: (current: V | undefined) => V | undefined }
  | { type: 'delete' | 'invalidate'; filter?: FilterParts<K, V> };

type Numbered<K, V> = Step<K, V> & { order: number };

/** What is left of a record after the changes that it missed. */
export interface Outcome<V> {
  parcel: Parcel<V>;
  /** An `update` has changed its value. */
  updated: boolean;
}

/** The changes made before the records were read, to be made again over each of them. */
export class Journal<K, V> {
  /** Nothing in storage is wanted any more. */
  cleared = false;
  readonly #startedAt = Date.now();
  readonly #byKey = new Map<string, Numbered<K, V>[]>();
  readonly #bulk: Numbered<K, V>[] = [];
  #order = 0;

  /** Notes a change to one key, or with no `id`, to all that match its filter. */
  note(step: Step<K, V>, id?: string): void {
    const numbered = { ...step, order: this.#order++ };
    if (id === undefined) return void this.#bulk.push(numbered);
    const steps = this.#byKey.get(id);
    // A key that is written over and over keeps one step.
    if (!steps || this.#replaces(step, Infinity)) this.#byKey.set(id, [numbered]);
    else steps.push(numbered);
  }

  /** Whether a key's value in memory is only a part of the story, until its record is read. */
  needsRecord(id: string): boolean {
    const steps = this.#byKey.get(id) ?? [];
    const isUpdated = steps.some((step) => step.type === 'update');
    return isUpdated && !this.cleared && !this.#replaces(steps[0]!, Infinity);
  }

  /** Makes the changes again. `undefined` if the record has no say any more. */
  replay(
    id: string,
    key: K,
    record: Parcel<V>,
    onError: (error: unknown) => void,
  ): Outcome<V> | undefined {
    const steps = [...(this.#byKey.get(id) ?? []), ...this.#bulk];
    const parcel = { ...record };
    let updated = false;
    for (const step of steps.sort((one, other) => one.order - other.order)) {
      if (this.#replaces(step, record.updatedAt)) return undefined;
      if (step.type === 'update') {
        try {
          parcel.value = step.fn(parcel.value) as V;
          updated = true;
        } catch (error) {
          onError(error);
        }
      } else if (step.type !== 'write' && parcel.value !== undefined) {
        if (step.filter && !matches(step.filter, key, parcel)) continue;
        if (step.type === 'delete') return undefined;
        parcel.stale = true;
      }
    }
    return { parcel, updated };
  }

  /** A value from before `persist` began, or from a server, may be older than the record. */
  #replaces(step: Step<K, V>, recordedAt: number): boolean {
    if (step.type === 'write') return step.updatedAt >= Math.min(recordedAt, this.#startedAt);
    return step.type === 'delete' && !step.filter;
  }
}
