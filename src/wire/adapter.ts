import type { Rule } from '../addon/tools.js';

/**
 * Where records are kept: a map from ids to records. Each method may return a promise, and fails
 * by throwing or rejecting. `Stored` is `string`, unless the adapter is `structured`.
 */
export interface StorageAdapter<Stored = string> {
  /** Every record whose id starts with `prefix`, as `[id, record]` pairs in any order. */
  read(
    prefix: string,
  ): Iterable<readonly [string, unknown]> | PromiseLike<Iterable<readonly [string, unknown]>>;
  /** Removes records, then writes others. No id is in both lists, and either may be empty. */
  write(records: [id: string, record: Stored][], removals: string[]): unknown;
  /** Removes every record whose id starts with `prefix`. */
  clear(prefix: string): unknown;
  /** True if it keeps objects by structured clone. Default: false, and records are text. */
  readonly structured?: boolean;
}

/** An adapter of either kind. */
export type AnyAdapter = StorageAdapter<never>;

/** The rule for a `storage` argument. */
export const ADAPTER: Rule = [
  'indexedDb(), webStorage(localStorage) or { read, write, clear }',
  (value) => ['read', 'write', 'clear'].every((name) => typeof Object(value)[name] === 'function'),
];

/** What the built-in adapters are on a server. `persist` does nothing with it. */
export const NO_STORAGE: StorageAdapter<unknown> = { read: () => [], write() {}, clear() {} };

const absences = /* @__PURE__ */ new WeakSet<object>();

/** Whether an error says that the page has no such storage, and so has put nothing in it. */
export function isAbsence(error: unknown): boolean {
  return absences.has(error as object) || Object(error).name === 'SecurityError';
}

/** The adapter of a storage that a page lacks or may not use. It holds nothing to clear. */
export function unavailable(error: unknown): StorageAdapter<unknown> {
  const refuse = (): never => {
    throw error;
  };
  absences.add(Object(error));
  return { read: refuse, write: refuse, clear() {}, structured: true };
}

/** The adapter of a storage that does not exist here: an error in a page, normal on a server. */
export function missing(name: string): StorageAdapter<unknown> {
  if (!('window' in globalThis) && !('WorkerGlobalScope' in globalThis)) return NO_STORAGE;
  return unavailable(new Error(`There is no ${name} here; use another storage`));
}

/** Stands in for a record that the storage could not read. The record itself may be sound. */
export class Unreadable {
  constructor(readonly error: unknown) {}
}
