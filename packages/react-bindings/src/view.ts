import type { Entry, WatchOptions } from 'halflife-cache';
import { skip, type Binding } from './binding.js';
import {
  BOOLEAN,
  FUNCTION,
  isSameRecord,
  shareStructure,
  WATCH_RULES,
  type Rules,
} from './internal.js';

/** The options of `useCached`, `useCachedMany` and `useCachedPages`. */
export interface CachedOptions<V, S = V> extends WatchOptions<V> {
  /** Gives the part of the value that the component needs. An equal result renders nothing. */
  select?: (value: V) => S;
  /** Shows the previous key's value until the new key has settled. Default: false. */
  keepPrevious?: boolean;
  /** Shown, through `select`, while the key has no value and no error. It is never stored. */
  placeholder?: NoInfer<V>;
  /** Throws the error of an entry at `error` to the error boundary. Default: false. */
  throwOnError?: boolean | ((error: unknown) => boolean);
}

export const CACHED_RULES: Rules = {
  select: FUNCTION,
  keepPrevious: BOOLEAN,
  placeholder: ['a value', () => true],
  ...WATCH_RULES,
  throwOnError: [
    'true, false or a function',
    (value) => typeof value === 'boolean' || typeof value === 'function',
  ],
};

/** Gives a result back, unless `throwOnError` sends its error to the error boundary. */
export function orThrow<R extends Entry<unknown>>(
  result: R,
  options: Pick<CachedOptions<unknown>, 'throwOnError'> | undefined,
): R {
  const rule = options?.throwOnError;
  if (rule && result.status === 'error' && (rule === true || rule(result.error))) {
    throw result.error;
  }
  return result;
}

/** An entry as a hook gives it. `V` is the stored value, and `S` what `select` makes of it. */
export type CachedEntry<V, S = V> = Entry<S> & {
  /** The value is the `placeholder`, or the previous key's. */
  readonly isPlaceholder: boolean;
  /** Writes this key, and says whether the value was stored. The same function while the key is. */
  readonly set: (value: V | undefined) => boolean;
  /** Loads this key again. The promise is safe to ignore, and gives `undefined` under `skip`. */
  readonly refresh: () => Promise<V | undefined>;
};

type Fields = Record<PropertyKey, unknown>;

/** The name of each field that has ever been read. Its place here is its bit in `Binding.read`. */
const names: PropertyKey[] = [];

function isSameIn(mask: number, old: Fields, fields: Fields): boolean {
  for (let index = 0; index < names.length; index++) {
    const name = names[index]!;
    if (mask & (1 << index) && !Object.is(old[name], fields[name])) return false;
  }
  return true;
}

/**
 * Turns a binding's entries into results, under one render's options. A result keeps its identity,
 * and so React renders nothing, until a field that someone has read changes. The other fields are
 * updated in place, so a late reader finds them current.
 */
export class View<K, V, S> implements ProxyHandler<Fields> {
  /** The result, and the fields behind it. */
  #result?: Fields;
  #fields?: Fields;
  #entry?: Entry<V>;
  /** The value that the result was selected from. */
  #source?: V;
  readonly #select?: (value: V) => S;
  readonly #placeholder?: V;
  readonly #keepPrevious?: boolean;

  constructor(
    readonly binding: Binding<K, V>,
    options?: CachedOptions<V, S>,
    before?: View<K, V, S>,
  ) {
    this.#select = options?.select;
    this.#placeholder = options?.placeholder;
    this.#keepPrevious = options?.keepPrevious;
    this.#result = before && before.#result;
    this.#fields = before && before.#fields;
  }

  /** This view if the options are its own; else a new one, as the screen may still use this one. */
  under(options?: CachedOptions<V, S>): View<K, V, S> {
    const isSame =
      this.#select === options?.select &&
      this.#placeholder === options?.placeholder &&
      this.#keepPrevious === options?.keepPrevious;
    return isSame ? this : new View(this.binding, options, this);
  }

  readonly snapshot = (): CachedEntry<V, S> => this.resultOf(this.binding.entry());

  readonly serverSnapshot = (): CachedEntry<V, S> => this.resultOf(this.binding.serverEntry());

  /** The result that shows an entry, with any `extras` that a hook adds to it. */
  resultOf(entry: Entry<V>, extras?: object): CachedEntry<V, S> {
    const { binding } = this;
    let source: V | undefined = entry.value;
    if (source === undefined && entry.status !== 'error' && binding.key !== skip) {
      if (this.#keepPrevious) source = binding.previous();
      if (source === undefined) source = this.#placeholder;
    }
    const isKnown = entry === this.#entry && Object.is(source, this.#source);
    if (extras || !isKnown) this.#update(entry, source, extras);
    return this.#result as unknown as CachedEntry<V, S>;
  }

  /** Notes that a field of a result is read. */
  get(fields: Fields, name: PropertyKey): unknown {
    let index = names.indexOf(name);
    if (index < 0 && Object.hasOwn(fields, name)) index = names.push(name) - 1;
    if (index >= 0) this.binding.read |= 1 << index;
    return fields[name];
  }

  #update(entry: Entry<V>, source: V | undefined, extras?: object): void {
    const { binding } = this;
    const old = this.#fields;
    const isPlaceholder = source !== undefined && entry.status !== 'ready';
    let value: unknown = source;
    if (this.#entry && Object.is(source, this.#source)) value = old!.value;
    else if (source !== undefined && (this.#select || isPlaceholder)) {
      value = shareStructure(old?.value, this.#select ? this.#select(source) : source);
    }
    // Spelt out, as adding fields to a spread copy is several times slower.
    const fields: Fields = {
      status: isPlaceholder ? 'ready' : entry.status,
      value,
      error: entry.error,
      refreshing: isPlaceholder ? entry.status === 'loading' && !entry.paused : entry.refreshing,
      failures: entry.failures,
      paused: entry.paused,
      stale: entry.stale,
      optimistic: entry.optimistic,
      updatedAt: entry.updatedAt,
      expiresAt: entry.expiresAt,
      isPlaceholder,
      set: binding.set,
      refresh: binding.refresh,
    };
    if (extras) Object.assign(fields, extras);
    // A new view's render may never commit, so it must not change the result that it inherited.
    const isUpdated = this.#entry && isSameIn(binding.read, old!, fields) && !Object.isFrozen(old);
    if (isUpdated) Object.assign(old!, fields);
    else if (!old || !Object.is(old.value, value) || !isSameRecord(old, fields)) {
      this.#result = new Proxy((this.#fields = fields), this);
    }
    this.#entry = entry;
    this.#source = source;
  }
}
