import { fail, ok, strictEqual } from 'node:assert';
import { show, type Value } from './data.js';

/**
 * What the events alone say has happened. These checks do not use the model, so they would also
 * catch a mistake that the model and the cache both make.
 */
export class History {
  /** For each key, the value that was last set, until an event takes it away. */
  readonly held = new Map<number, { value: Value; isStale: boolean; hasExpired?: boolean }>();
  /** When each value stopped being fresh, each write was made and each page was asked for. */
  readonly #endedAt = new WeakMap<Value, number>();
  readonly #writtenAt = new WeakMap<Value, number>();
  readonly #requestedAt = new Map<string, number>();
  /** The name of the edit that made each value, and each key's last write with its edit's name. */
  readonly #editOf = new WeakMap<Value, string>();
  readonly #lastWrite = new Map<number, { time: number; edit?: string }>();
  #time = 0;

  written(value: Value | undefined) {
    if (value) this.#writtenAt.set(value, ++this.#time);
    return value;
  }

  edited(value: Value | undefined, name: string) {
    if (value) this.#editOf.set(value, name);
    return this.written(value);
  }

  requested(name: string) {
    this.#requestedAt.set(name, ++this.#time);
    return name;
  }

  /** Makes a read, which must not return a value that had expired or gone before it began. */
  read(read: () => Value | undefined) {
    const begunAt = ++this.#time;
    const value = read();
    if (this.#endedAt.get(value) < begunAt) fail(`a read returned ${show(value)} after its end`);
    return value;
  }

  hear(key: number, { type, value, previous, expiresAt }) {
    const held = this.held.get(key);
    const isEnd = type === 'expire' || type === 'invalidate';
    const isRemoval = type === 'delete' || type === 'evict';
    if (isEnd || isRemoval) {
      strictEqual(value, held?.value, `${type} of ${show(value)}, which key ${key} did not hold`);
      ok(!(isEnd && held.hasExpired), `${show(value)} expired twice`);
    } else if (type === 'set') {
      // Only a stale value may have gone with no further event.
      const isTrue = previous === held?.value || (!previous && held?.isStale);
      ok(isTrue, `key ${key} held ${show(held?.value)}, not ${show(previous)}`);
      this.#checkOrder(key, value, previous);
    } else if (type !== 'clear') return;

    if (held && !held.hasExpired) this.#endedAt.set(held.value, ++this.#time);
    if (isEnd) held.isStale = held.hasExpired = true;
    else if (type === 'set') this.held.set(key, { value, isStale: expiresAt <= Date.now() });
    else this.held.delete(key);
  }

  /**
   * An older load never overwrites a newer write, unless that was an edit and has run again over
   * it. A page that is added overwrites nothing.
   */
  #checkOrder(key: number, value: Value, previous: Value | undefined) {
    const time = this.#writtenAt.get(value);
    if (time) return void this.#lastWrite.set(key, { time, edit: this.#editOf.get(value) });
    const times = value.pages.map(({ name }) => this.#requestedAt.get(name));
    if (times.includes(undefined) || value.pages.some((page) => previous?.pages.includes(page)))
      return;
    const last = this.#lastWrite.get(key);
    const isKept =
      !last || Math.min(...times) > last.time || value.marks?.split('+').includes(last.edit);
    ok(isKept, `${show(value)} overwrote a newer write`);
  }
}
