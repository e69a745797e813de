import { NO_STORAGE } from '../wire/adapter.js';
import type { Context } from './context.js';
import { faultIn, summaryOf } from './errors.js';
import type { Batch, Found } from './machine/events.js';
import { ITEM, itemRecord, readRecords, STATUS, statusRecord } from './records.js';

/** One queue's records in a storage. No method rejects: a read that fails gives `undefined`. */
export class Store {
  readonly #context: Context;
  readonly #prefix: string;
  #hasRecalled = false;
  #isFailing = false;

  constructor(context: Context, prefix: string) {
    this.#context = context;
    this.#prefix = prefix;
  }

  /** The last sign-out that erased the outbox, once the storage's copy of that has been read. */
  mark(): number | undefined {
    return this.#hasRecalled ? this.#context.host.signOuts.mark() : undefined;
  }

  /** Every item. */
  readAll(): Promise<Found[] | undefined> {
    return this.#use(async (storage) => {
      await this.#recall();
      return [...readRecords(this.#prefix, await storage.read(this.#prefix)).values()];
    });
  }

  /** The id of every item, without its input. */
  readIds(): Promise<string[] | undefined> {
    const prefix = this.#prefix + STATUS;
    return this.#use(async (storage) =>
      Array.from(await storage.read(prefix), ([key]) => key.slice(prefix.length)),
    );
  }

  /** One item. */
  readOne(id: string): Promise<Found | undefined> {
    const prefix = this.#prefix;
    return this.#use(async (storage) => {
      const read = async (kind: string): Promise<(readonly [string, unknown])[]> => [
        ...(await storage.read(prefix + kind + id)),
      ];
      const [item, status] = await Promise.all([read(ITEM), read(STATUS), this.#recall()]);
      return readRecords(prefix, [...item, ...status]).get(id) ?? { id };
    });
  }

  /** Says whether the storage took it. */
  async write({ puts, removals }: Batch): Promise<boolean> {
    const prefix = this.#prefix;
    const isWritten = await this.#use(async (storage) => {
      const records: [string, unknown][] = [];
      for (const { id, change, progress } of puts) {
        // The item first: in a storage with no transactions, a status alone would be swept.
        if (change) records.push([prefix + ITEM + id, itemRecord(change, !!storage.structured)]);
        records.push([prefix + STATUS + id, statusRecord(progress!)]);
      }
      const gone = removals.flatMap((id) => [prefix + ITEM + id, prefix + STATUS + id]);
      await storage.write(records as never, gone);
      this.#isFailing = false;
      // A server has no storage, which is no fault, but keeps nothing either.
      return storage !== NO_STORAGE || !puts.length;
    });
    return !!isWritten;
  }

  /** Logs the first failure since the last sound write, as `saved: false` does not say why. */
  #use<T>(job: (storage: Context['storage']) => Promise<T>): Promise<T | undefined> {
    const { name, host, storage } = this.#context;
    return host.signOuts
      .afterErasures(storage, () => job(storage))
      .catch((cause: unknown) => {
        const text = `its storage has failed (${summaryOf(cause).message})`;
        if (!this.#isFailing) console.warn(Object.assign(faultIn(name, text), { cause }));
        this.#isFailing = true;
        return undefined;
      });
  }

  async #recall(): Promise<void> {
    await this.#context.host.signOuts.recall(this.#context.storage);
    this.#hasRecalled = true;
  }
}
