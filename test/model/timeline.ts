import { strictEqual } from 'node:assert';

/**
 * What the real cache did in one step, which the model must then do too. The order is fixed for
 * each key. Between keys it is open, so there the model follows the cache.
 */
export class Timeline {
  #open: { key: number; text: string }[] = [];
  /** How many entries the model has matched. */
  matched = 0;

  constructor(
    readonly what: string,
    /** False if nobody listens to the real cache, so that there is nothing to match. */
    readonly isRecorded = true,
  ) {}

  record(key: number, text: string) {
    this.#open.push({ key, text });
  }

  /** The place of a key's next unmatched entry, or a place after all of them. */
  rank(key: number) {
    const index = this.#open.findIndex((entry) => entry.key === key);
    return index < 0 ? this.#open.length : index;
  }

  has(key: number) {
    return this.rank(key) < this.#open.length;
  }

  /** The first unmatched entry. */
  get next() {
    return this.#open[0]?.text;
  }

  match(key: number, expected: string) {
    this.matched++;
    if (!this.isRecorded) return;
    const [actual] = this.#open.splice(this.rank(key), 1);
    const complaint = `key ${key}: expected the ${this.what} "${expected}", got "${actual?.text}"`;
    strictEqual(actual?.text, expected, complaint);
  }

  finish() {
    const [extra] = this.#open;
    if (extra) throw new Error(`key ${extra.key}: did not expect the ${this.what} "${extra.text}"`);
  }
}
