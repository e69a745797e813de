import type { Cache, Entry } from '../index.js';
import type { Snapshot } from '../addon/exchange.js';
import { BLANK, describe, identityOf } from '../addon/tools.js';
import { isTextList } from '../wire/changes.js';
import { decodeKey } from '../wire/keys.js';
import { decode } from '../wire/values.js';
import type { Served } from './served.js';

/** The version of the layout below. */
export const FORMAT = 1;

/** One entry in the text. Its key is text of its own, as keys are written by other rules. */
export type Row = [
  key: string,
  value: unknown,
  updatedAt: number,
  expiresAt: number,
  lifetime: number,
  tags: readonly string[] | undefined,
];

/** What the text holds. */
export interface Written {
  halflife: number;
  id: string;
  madeAt: number;
  caches: [name: string, rows: Row[]][];
}

/** One entry of a state. Its times are by the server's clock. */
export interface Item extends Snapshot<unknown> {
  readonly key: unknown;
}

/** A `dehydrate` string, read and checked. */
export interface State {
  readonly id: string;
  /** By the server's clock. */
  readonly madeAt: number;
  /** The entries of each cache, by its name. */
  readonly caches: ReadonlyMap<string, readonly Item[]>;
}

/** Reads the whole of a state, so that a broken one is refused before anything changes. */
export function readState(text: string): State {
  let format: unknown;
  try {
    if (typeof text !== 'string') throw new TypeError('It is not a string');
    const { halflife, id, madeAt, caches } = decode(text) as Written;
    format = halflife;
    if (format !== FORMAT || typeof id !== 'string' || !Number.isFinite(madeAt)) {
      throw new TypeError('Its heading is wrong');
    }
    return { id, madeAt, caches: new Map(caches.map(([name, rows]) => [name, rows.map(itemOf)])) };
  } catch (cause) {
    throw new TypeError(
      typeof format === 'number' && format !== FORMAT
        ? `Cannot hydrate a state of format ${format}; use one version of halflife-cache on both sides`
        : `Cannot hydrate: the state must be a whole string from dehydrate, not ${describe(text)}`,
      { cause },
    );
  }
}

function itemOf([key, value, updatedAt, expiresAt, lifetime, tags]: Row): Item {
  const isSound =
    value !== undefined &&
    [updatedAt, lifetime, expiresAt === Infinity ? 0 : expiresAt].every(Number.isFinite) &&
    (tags === undefined || isTextList(tags));
  if (!isSound) throw new TypeError('An entry is malformed');
  return { key: decodeKey(key), value, updatedAt, expiresAt, lifetime, tags };
}

/** The entry of a fresh value that nothing is being done about. */
export function restingEntry<V>({ value, updatedAt, expiresAt }: Snapshot<unknown>): Entry<V> {
  return { ...BLANK, status: 'ready', value: value as V, updatedAt, expiresAt };
}

/** Looks up the entries of a state as its server saw them, however long ago that was. */
export function servedBy(state: State): Served {
  const indexes = new WeakMap<object, Map<unknown, Entry<unknown>>>();
  return <K, V>(cache: Cache<K, V>, key: K): Entry<V> | undefined => {
    const settings = cache.options;
    const items = state.caches.get(settings.name);
    if (!items) return undefined;
    let index = indexes.get(cache);
    if (!index) {
      indexes.set(cache, (index = new Map()));
      for (const item of items) {
        try {
          index.set(identityOf(settings, item.key as K), restingEntry(item));
        } catch {
          // A key that this cache refuses was reported when the state was applied.
        }
      }
    }
    return index.get(identityOf(settings, key)) as Entry<V> | undefined;
  };
}
