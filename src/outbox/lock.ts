import type { Host } from './host.js';

/**
 * Asks for a Web Lock, and gives the function that releases it or withdraws the request. After
 * that, neither callback runs. A page that has no locks, or may not use them, is granted it.
 */
export function requestLock(
  locks: Host['locks'],
  name: string,
  steal: boolean,
  on: { granted(): void; stolen(): void },
): () => void {
  const withdrawal = new AbortController();
  let isWanted = true;
  let release: (() => void) | undefined;
  const hold = (): Promise<void> | undefined =>
    !isWanted
      ? undefined
      : new Promise((resolve) => {
          release = resolve;
          on.granted();
        });
  const request = async (): Promise<unknown> =>
    locks
      ? locks.request(name, steal ? { steal } : { signal: withdrawal.signal }, hold)
      : Promise.resolve().then(hold);
  request().catch(() => (release ? isWanted && on.stolen() : hold()));
  return () => {
    isWanted = false;
    if (release) release();
    else withdrawal.abort();
  };
}
