import type { Replica } from '../wire/replica.js';
import type { Lock } from './locks.js';
import { PATIENCE, type Peers } from './peers.js';

/** How often a tab that waits for a lock makes sure that its holder runs, in milliseconds. */
const CHECK_EVERY = 2000;
/** A holder acts only within this long of learning that it holds, and a thief waits as long. */
export const LEASE = 1000;

/** What loads and updates need from the rest of the sharing. */
export interface Host {
  readonly replica: Replica;
  peers(): Peers;
  /** Resolves when the peers have told what they know. */
  joined: Promise<void>;
  isStopped?: boolean;
  /** Waits for what earlier holders of a lock have sent. False if some peer's never came. */
  catchUp(patience?: number): Promise<boolean>;
  /** Sends what is due, and releases a lock so that its next holder knows of it. */
  handOver(lock: Lock | undefined): Promise<void>;
  waitFor(name: string, signal: AbortSignal): Promise<Lock | undefined>;
  fail(error: unknown): void;
}

/**
 * Gives a way to wait for a lock. A tab that hangs, or shows an `alert`, keeps its locks, so one
 * that does not answer has them taken from it, and passed to the next in line.
 */
export function lockWaiter(peersOf: () => Peers, fail: Host['fail']): Host['waitFor'] {
  const waits = new Set<{ name: string }>();
  let timer: ReturnType<typeof setTimeout> | undefined;
  let isChecking = false;

  async function check(): Promise<void> {
    const peers = peersOf();
    const locks = peers.locks!;
    const silent = await peers.ask([], 2 * PATIENCE);
    const names = new Set([...waits].map(({ name }) => name));
    for (const { name, clientId } of silent.length ? await locks.query() : []) {
      if (!names.has(name) || !silent.some((peer) => peer.clientId === clientId)) continue;
      const lock = await locks.acquire(name, { steal: true });
      setTimeout(() => lock?.release(), LEASE);
    }
  }

  function watch(): void {
    if (isChecking) return;
    if (!waits.size) timer = void clearTimeout(timer);
    else {
      timer ??= setTimeout(async () => {
        [isChecking, timer] = [true, undefined];
        await check().catch(fail);
        isChecking = false;
        watch();
      }, CHECK_EVERY);
    }
  }

  return (name, signal) => {
    const wait = { name };
    waits.add(wait);
    watch();
    return peersOf()
      .locks!.acquire(name, { signal })
      .finally(() => (waits.delete(wait), watch()));
  };
}
