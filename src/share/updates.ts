import { about, copyKey, describe } from '../addon/tools.js';
import { clearsOf } from '../addon/views.js';
import { errorOf } from '../wire/attach.js';
import type { Fact } from '../wire/ledger.js';
import { currentMark } from '../wire/sign-outs.js';
import { LEASE, type Host } from './host.js';
import type { Lock } from './locks.js';

// Both in milliseconds.
/** How long an update waits for a peer whose changes it has not seen, with no storage to go by. */
const PATIENCE = 5000;
/** How long an update may take in all. It leaves a timer room to be late. */
const LIMIT = 9000;

/** Why there can be no atomic update here. */
export const NO_LOCKS =
  'update needs Web Locks, which an insecure origin or a server lacks; use cache.update';

type Edit = (current: unknown) => unknown;

/** One call of `update`. */
interface Call {
  readonly edit: Edit;
  readonly clears: number;
  /** The value that the edit was last given, and what it made of it. */
  memo?: [unknown, unknown];
  isMade?: boolean;
  /** With no error, it resolves. */
  end(outcome?: { error: unknown }): void;
}

/** The calls for one key that have not settled. The signal aborts when none is left. */
interface Line {
  readonly calls: Set<Call>;
  readonly over: AbortController;
}

/** Gives `update`, which runs one call at a time across all peers, each on the last one's result. */
export function updaterOf(host: Host): (key: unknown, edit: Edit) => Promise<unknown> {
  const { replica } = host;
  const { cache } = replica;
  const lines = new Map<string, Line>();
  const refusal = (key: unknown, why: string, isMade?: boolean): Error =>
    errorOf(
      cache,
      `${why}, so key ${describe(key)} was ${isMade ? 'updated, but not yet saved' : 'not updated; try again'}`,
    );

  /** Takes the key's lock as often as need be. Each time, it makes all of the calls that wait. */
  async function serve(key: unknown, fact: Fact, { calls, over }: Line): Promise<void> {
    while (calls.size) {
      let lock: Lock | undefined;
      let made: Call[] = [];
      try {
        await host.joined;
        if (!host.peers().locks) throw errorOf(cache, NO_LOCKS);
        lock = await host.waitFor(`update:${fact.id}`, over.signal);
        if (lock) made = await makeCalls(key, fact, calls, lock);
        if (host.isStopped && !made.length)
          throw errorOf(cache, 'it is no longer shared; call share again, or use cache.update');
      } catch (error) {
        for (const call of calls) call.end({ error });
      }
      if (lock) await host.handOver(lock);
      for (const call of made) call.end();
    }
  }

  async function makeCalls(
    key: unknown,
    fact: Fact,
    calls: Set<Call>,
    lock: Lock,
  ): Promise<Call[]> {
    // A page that has slept has yet to hear what it missed.
    await host.joined;
    const saver = replica.saver?.reader.isAbsent ? undefined : replica.saver;
    const isCaughtUp = await host.catchUp(saver ? undefined : PATIENCE);
    // Every update that resolved is in storage, so no tab has to answer.
    if (!(saver ? await saver.read(fact) : isCaughtUp)) {
      throw refusal(key, saver ? 'the storage cannot be read' : 'another tab does not answer');
    }
    // Eviction and expiry are local, so a peer may have the value that this tab lacks.
    if (!cache.has(key) && !replica.facts.get(fact.id)?.deleted)
      await host.peers().ask([fact.text]);
    // If the lock was taken while this page was paused, the news comes before this answer.
    const leaseEnd = Date.now() + LEASE;
    await host.peers().locks!.query();
    currentMark();
    const made = lock.isLost ? [] : [...calls].filter((call) => make(key, call, leaseEnd));
    if (!saver || !made.length || (await saver.flush(fact))) return made;
    for (const call of made) call.end({ error: refusal(key, 'the storage refused', true) });
    return [];
  }

  /** False if the call has failed, or must wait for a new lease. */
  function make(key: unknown, call: Call, leaseEnd: number): boolean {
    const checkLease = (): void => {
      if (Date.now() >= leaseEnd) throw call;
    };
    try {
      if (clearsOf(cache) !== call.clears) {
        throw new DOMException(
          `${about(cache.name)}it was cleared before the update ran`,
          'AbortError',
        );
      }
      cache.update(key, (current) => {
        // The cache may run an edit again, over the result of a load.
        if (call.isMade) return call.edit(current);
        checkLease();
        if (!call.memo || !Object.is(call.memo[0], current))
          call.memo = [current, call.edit(current)];
        checkLease();
        call.isMade = true;
        return call.memo[1];
      });
      return true;
    } catch (error) {
      if (error !== call) call.end({ error });
      return false;
    }
  }

  return (given, edit) =>
    new Promise((resolve, reject) => {
      if (typeof edit !== 'function') {
        throw new TypeError(`${about(cache.name)}update needs a function, not ${describe(edit)}`);
      }
      const key = cache.options.hash ? given : copyKey(given);
      const fact = replica.factOf(key);
      const line = lines.get(fact.id) ?? { calls: new Set(), over: new AbortController() };
      const call: Call = {
        edit,
        clears: clearsOf(cache),
        end(outcome) {
          if (!line.calls.delete(call)) return;
          clearTimeout(timer);
          if (outcome) reject(outcome.error);
          else resolve(call.memo![1]);
          if (line.calls.size) return;
          lines.delete(fact.id);
          line.over.abort();
        },
      };
      const giveUp = (): void =>
        call.end({
          error: refusal(key, 'another tab or the storage does not answer', call.isMade),
        });
      const timer = setTimeout(giveUp, LIMIT);
      lines.set(fact.id, line);
      if (line.calls.add(call).size === 1) void serve(key, fact, line);
    });
}
