// What the core must know of the hosts that differ from a browser or Node.

/** The little of zone.js that is used here. */
interface Zone {
  readonly parent: Zone;
  getZoneWith(property: string): Zone | null;
  run<T>(task: () => T): T;
}

/** In Cloudflare Workers, timers and loads belong to one request, and die with it. */
export const isWorker: boolean = globalThis.navigator?.userAgent === 'Cloudflare-Workers';

/** The current zone, in an app that runs on zone.js. */
export function currentZone(): Zone | undefined {
  return (globalThis as { Zone?: { current: Zone } }).Zone?.current;
}

/** `setTimeout` for a wait that Angular is not to count as work. `task` still runs in its zone. */
export function setIdleTimeout(task: () => void, delay: number): ReturnType<typeof setTimeout> {
  const zone = currentZone()?.getZoneWith('isAngularZone');
  if (!zone) return setTimeout(task, delay);
  return zone.parent.run(() => setTimeout(() => zone.run(task), delay));
}
