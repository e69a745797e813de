import { share, type ShareOptions } from 'halflife-cache/share';
import { afterEach, vi } from 'vitest';
import { pageCache } from '../persist/support.js';
import { advance, record } from '../support/cache.js';

/** One tab, as the browser sees it. While it hangs, nothing reaches it. */
class Client {
  static count = 0;
  readonly id = `client ${Client.count++}`;
  readonly window = new EventTarget();
  backlog: (() => void)[] | undefined;
  closed = false;

  run(task: () => void) {
    if (this.backlog) this.backlog.push(task);
    else if (!this.closed) task();
  }
}

interface LockRequest {
  name: string;
  mode: string;
  client: Client;
  grant(): void;
  reject(error: Error): void;
}

/** The Web Locks of an origin: a queue for each name, and a task's delay on every answer. */
function lockService() {
  let held: LockRequest[] = [];
  let pending: LockRequest[] = [];
  const later = (client: Client, task: () => void) => setTimeout(() => client.run(task), 1);
  const isFree = (request: LockRequest) =>
    held.every(({ name, mode }) => name !== request.name || [mode, request.mode].every(isShared));
  const isShared = (mode: string) => mode === 'shared';
  const drop = (test: (request: LockRequest) => boolean) => {
    held = held.filter((request) => !test(request));
    pending = pending.filter((request) => !test(request));
    for (const request of [...pending]) {
      if (pending.find(({ name }) => name === request.name) !== request) continue;
      if (!isFree(request)) continue;
      pending = pending.filter((other) => other !== request);
      held.push(request);
      request.grant();
    }
  };
  const managerFor = (client: Client) => ({
    request: (name, { mode = 'exclusive', ifAvailable, steal, signal }, callback) =>
      new Promise((resolve, reject) => {
        if (client.closed) return;
        let isGranted = false;
        const release = () => drop((other) => other === request);
        const use = () => {
          if (signal?.aborted) return;
          isGranted = true;
          Promise.resolve(callback({ name })).finally(release).then(resolve, reject);
        };
        const request = { name, mode, client, reject, grant: () => later(client, use) };
        signal?.addEventListener('abort', () => isGranted || (release(), reject(signal.reason)));
        if (ifAvailable && (!isFree(request) || pending.some((other) => other.name === name))) {
          return later(client, () => resolve(callback(null)));
        }
        const robbed = steal ? held.filter((other) => other.name === name) : [];
        for (const other of robbed) other.reject(new DOMException('Stolen', 'AbortError'));
        pending[steal ? 'unshift' : 'push'](request);
        drop((other) => robbed.includes(other));
      }),
    query() {
      const snapshot = held.map(({ name, client }) => ({ name, clientId: client.id }));
      return new Promise((resolve) => later(client, () => resolve({ held: snapshot })));
    },
  });
  return { managerFor, drop, names: () => [...held, ...pending].map(({ name }) => name) };
}

afterEach(() => void vi.unstubAllGlobals());

/**
 * A browser origin in memory, on fake timers. Messages from one sender keep their order, and are
 * otherwise as slow as `delay` says, so they cross each other and lose races against locks.
 */
export function fakeOrigin({ locks = true, delay = (): number => 5 } = {}) {
  const service = lockService();
  const channels = new Set<Channel>();
  const messages: { type: string; from: string; changes?: { type: string }[] }[] = [];
  let opening = new Client();

  class Channel {
    readonly client = opening;
    /** When the last message from each sender is due. */
    readonly due = new Map<Channel, number>();
    onmessage?: (event: { data: unknown }) => void;
    onmessageerror?: () => void;

    constructor(readonly name: string) {
      channels.add(this);
    }

    postMessage(message) {
      if (this.onmessage && this.client.closed) return;
      const data = structuredClone(message);
      messages.push(data);
      for (const other of channels) {
        if (other === this || other.name !== this.name) continue;
        // A channel that only sends is behind all that was posted before it, as the standard has it.
        const before = this.onmessage ? [other.due.get(this) ?? 0] : other.due.values();
        const due = Math.max(performance.now() + origin.delay(), ...before);
        const deliver = () =>
          channels.has(other) && other.onmessage?.({ data: structuredClone(data) });
        other.due.set(this, due);
        setTimeout(() => other.client.run(deliver), due - performance.now());
      }
    }

    close() {
      channels.delete(this);
    }
  }
  vi.stubGlobal('BroadcastChannel', Channel);
  vi.stubGlobal('document', new EventTarget());

  const origin = {
    delay,
    messages,
    channels,
    lockNames: service.names,

    /** Makes the globals those of a tab, by default a new one. */
    enter(client = new Client()) {
      opening = client;
      vi.stubGlobal('window', client.window);
      vi.stubGlobal('navigator', { locks: locks ? service.managerFor(client) : undefined });
      return client;
    },

    /** A tab that has just begun to share. `prepare` runs before `share`. */
    async start(options = {}, shareOptions: ShareOptions = {}, prepare = (_cache) => ({})) {
      const client = origin.enter();
      const page = pageCache(options);
      const prepared = prepare(page.cache);
      const sharing = share(page.cache, shareOptions);
      await Promise.resolve();
      return {
        ...page,
        ...sharing,
        prepared,
        show: (key: unknown) => record(page.cache.watch(key)),
        fire: (type: string) => client.window.dispatchEvent(new Event(type)),
        hang: () => void (client.backlog = []),
        unhang() {
          const tasks = client.backlog!;
          client.backlog = undefined;
          for (const task of tasks) setTimeout(task);
        },
        /** Closes the tab with no warning. */
        crash() {
          client.closed = true;
          service.drop((request) => request.client === client);
        },
      };
    },

    /** A tab that has heard from its peers. */
    async open(...parameters: Parameters<typeof origin.start>) {
      const tab = await origin.start(...parameters);
      await finish(tab.ready);
      return tab;
    },

    /** Several tabs alike, with nothing left in transit. */
    async openMany(count: number, ...parameters: Parameters<typeof origin.start>) {
      const tabs = [];
      while (tabs.length < count) tabs.push(await origin.open(...parameters));
      await advance(300);
      messages.length = 0;
      return tabs;
    },
  };
  return origin;
}

/** Moves the fake clock on until a promise settles. */
export async function finish<T>(promise: Promise<T>): Promise<T> {
  let isSettled = false;
  const note = () => (isSettled = true);
  promise.then(note, note);
  for (let step = 0; !isSettled; step++) {
    if (step > 5000) throw new Error('The promise never settled');
    await advance(step < 50 ? 1 : 20);
  }
  return promise;
}

/** A loader that takes 50 ms to answer `v1`, `v2`…, counted over all the tabs that use it. */
export function slowServer(answer = (count: number): unknown => `v${count}`) {
  const server = {
    requests: 0,
    load() {
      const count = ++server.requests;
      return new Promise((resolve) => setTimeout(resolve, 50)).then(() => answer(count));
    },
  };
  return server;
}

/** What each tab has for a key. */
export const valuesOf = (tabs, key: unknown) => tabs.map((tab) => tab.cache.peek(key));
