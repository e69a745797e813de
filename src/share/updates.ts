import { copyKey, describe, find, isFresh, message } from '../addon/exchange.js';
import type { Mark } from './ledger.js';
import type { Host } from './turns.js';

/** How long an update waits for a peer whose changes it has not seen, in milliseconds. */
const PATIENCE = 5000;

/** What atomic updates need from the rest of the sharing. */
export interface UpdateHost<K, V> extends Host<K, V> {
  readonly stopped: boolean;
  /** False if some peer's changes never came. */
  catchUp(patience?: number): Promise<boolean>;
}

/** Why there can be no atomic update here. */
export const NO_LOCKS =
  'update needs Web Locks, which an insecure origin or a server lacks; use cache.update';

/** Runs updates one at a time across all peers, each on the result of the one before. */
export class Updates<K, V> {
  readonly #host: UpdateHost<K, V>;
  /** The last update of each key. A tab asks for a key's lock once, however many are waiting. */
  readonly #lines = new Map<string, Promise<unknown>>();

  constructor(host: UpdateHost<K, V>) {
    this.#host = host;
  }

  async run<R extends V | undefined>(given: K, fn: (current: V | undefined) => R): Promise<R> {
    const { replica } = this.#host;
    const { core } = replica;
    if (typeof fn !== 'function') {
      throw new TypeError(message(core, `update needs a function, not ${describe(fn)}`));
    }
    const mark = replica.markOf(given);
    const key = core.settings.hash ? given : copyKey(given);
    const { clears } = core.counters;
    const apply = (): R => {
      if (core.counters.clears === clears) return core.cache.update(key, fn);
      throw new DOMException(message(core, 'it was cleared before the update ran'), 'AbortError');
    };
    const start = (): Promise<R> => this.#underLock(key, mark, apply);
    const result = (this.#lines.get(mark.id) ?? Promise.resolve()).then(start, start);
    this.#lines.set(mark.id, result);
    try {
      return await result;
    } finally {
      if (this.#lines.get(mark.id) === result) this.#lines.delete(mark.id);
    }
  }

  async #underLock<R>(key: K, { id, key: text }: Mark<K, V>, apply: () => R): Promise<R> {
    const host = this.#host;
    const { core, ledger } = host.replica;
    const refuse = (why: string): never => {
      throw new Error(message(core, why));
    };
    while (!host.stopped) {
      await host.joined;
      const lock = await (host.peers.locks ?? refuse(NO_LOCKS)).acquire(`update:${id}`);
      try {
        if (!lock) break;
        // A page that has slept has yet to hear what it missed.
        await host.joined;
        if (!(await host.catchUp(PATIENCE))) {
          refuse(`another tab does not answer, so key ${describe(key)} was not updated; try again`);
        }
        const slot = find(core, key);
        // Eviction and expiry are local, so a peer may have the value that this tab lacks.
        if (!(slot && isFresh(slot, Date.now())) && !ledger.get(id)?.deleted) {
          await host.peers.ask([text]);
        }
        if (!lock.lost) return apply();
      } finally {
        await host.handOver(lock);
      }
    }
    return refuse('it is no longer shared; call share again, or use cache.update');
  }
}
