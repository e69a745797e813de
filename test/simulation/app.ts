import { createCache, pagedLoader, rootScope } from 'halflife-cache';
import { BehaviorSubject } from 'rxjs';
import { Budget } from './budget.js';
import { Clock } from './clock.js';
import { Judge, Screen } from './judge.js';
import { FEED, KEYS, SECOND } from './program.js';
import { FIRST_PAGE, Server } from './server.js';

/** More replies than this within one task are a frozen page. */
const MOST_IN_A_TASK = 300;

const realNavigator = Object.getOwnPropertyDescriptor(globalThis, 'navigator');

let apps = 0;

/** A page with two caches in front of a server, and the components that are on screen. */
export class App {
  /** Keeps its `serial` calls out of the queues that a failed program has left behind. */
  readonly id = ++apps;
  readonly clock = new Clock();
  readonly server: Server;
  readonly judge: Judge;
  readonly budget: Budget;
  readonly environment = {
    visible$: new BehaviorSubject(true),
    online$: new BehaviorSubject(true),
  };
  readonly tally = { calls: 0, requests: 0, replies: 0 };
  docs;
  feeds;
  screens: Screen[] = [];
  isSignedOut = false;
  /** How many promises the app is waiting for. */
  waiting = 0;
  /** What subscribers do when they hear something, by what it is. */
  listeners: { to: string; reply: (key: string) => void }[] = [];
  /** The calls for more pages that are under way. */
  readonly scrolling = new Set();
  /** When each key was last edited. */
  readonly editedAt = {};

  #mostPages = 1;
  #task = { number: -1, replies: 0 };

  constructor(readonly settings) {
    this.server = new Server(this.clock, settings, (key) => this.judge.failed(key));
    this.judge = new Judge(this.clock, this.server, settings);
    this.budget = new Budget(this.clock, settings);
  }

  /** Makes the caches. Call it once the clock is installed. */
  start() {
    const { visible$ } = this.environment;
    const { misreports } = this.settings;
    const ofWorld = ['latency', 'jitter', 'abortable', 'noStore', 'misreports'];
    const given = Object.entries(this.settings).filter(([name]) => !ofWorld.includes(name));
    const options = {
      ...Object.fromEntries(given),
      staleFor: Infinity,
      environment: misreports ? { visible$ } : this.environment,
      tags: (_value, key) => [key, 'all'],
    };
    this.docs = createCache({
      load: (key, context) => this.#request(key, () => this.server.get(key, context)),
      ...options,
    });
    this.feeds = createCache({
      load: pagedLoader({
        first: FIRST_PAGE,
        load: (key, cursor, context) =>
          this.#request(key, () => this.server.getPage(key, cursor, context)),
        next: (page) => page.next,
        previous: (page) => page.previous,
      }),
      ...options,
    });
    for (const cache of [this.docs, this.feeds]) {
      cache.events$.subscribe(({ type, key, value }) => {
        if (key === 'ping') return;
        this.#mostPages = Math.max(this.#mostPages, value?.pages?.length ?? 0);
        this.#hear('event', key);
        if (type === 'error') this.#hear('error event', key);
      });
    }
    if (!misreports) return;
    Object.defineProperty(globalThis, 'navigator', {
      value: { onLine: false },
      configurable: true,
    });
    this.#ping();
  }

  /** The other requests of an app, which show that there is a network. */
  #ping() {
    for (const cache of [this.docs, this.feeds]) {
      cache.delete('ping');
      cache.getOrLoad('ping', { load: () => 1 }).catch(() => {});
    }
    this.clock.after(10 * SECOND, () => this.#ping());
  }

  stop() {
    if (realNavigator) Object.defineProperty(globalThis, 'navigator', realNavigator);
    else delete globalThis.navigator;
    this.listeners = [];
    this.docs.dispose();
    this.feeds.dispose();
    // Rejects the `serial` calls that still wait.
    rootScope.clear();
  }

  cacheOf(key: string) {
    return key === FEED ? this.feeds : this.docs;
  }

  isOnScreen(key: string) {
    return this.screens.some((screen) => screen.key === key);
  }

  mount(key: string, refreshEvery: number | false) {
    const screen = new Screen(key, refreshEvery, this.clock.now);
    if (refreshEvery) this.budget.poll(refreshEvery);
    this.screens.push(screen);
    this.#subscribe(screen);
  }

  /** Takes away the newest component of a key, and gives it. */
  unmount(key: string) {
    const screen = this.screens.findLast((each) => each.key === key && each.subscription);
    this.screens = this.screens.filter((other) => other !== screen);
    screen?.subscription.unsubscribe();
    return screen;
  }

  /** Unmounts and mounts within one task, which excuses the cache from nothing. */
  remount(key: string) {
    const screen = this.unmount(key);
    if (!screen) return;
    // A value that could not be stored goes with its last watcher.
    if (this.settings.noStore) screen.topic = undefined;
    // The new component may never be given the error for which a change has gone.
    if (this.server.outageAt(key)) screen.topic = undefined;
    this.screens.push(screen);
    this.#subscribe(screen);
  }

  /** Changes the user. */
  clear(options?: { reload: false }) {
    this.server.newSession();
    for (const key of KEYS) this.judge.discarded(key);
    rootScope.clear(options);
  }

  /** Follows a promise, which must settle in the end. */
  await(promise: Promise<unknown>) {
    const settle = () => void this.waiting--;
    this.waiting++;
    promise.then(settle, settle);
  }

  /** Counts a reply, and says whether the app may go on replying. */
  mayReply(key: string) {
    if (this.#task.number !== this.clock.tasks)
      this.#task = { number: this.clock.tasks, replies: 0 };
    if (++this.#task.replies > MOST_IN_A_TASK) this.judge.complain(key, 'holds the event loop');
    this.tally.replies++;
    return !this.judge.fault && !this.isSignedOut;
  }

  #subscribe(screen: Screen) {
    const { key, refreshEvery } = screen;
    screen.subscription = undefined;
    screen.subscription = this.cacheOf(key)
      .watch(key, { refreshEvery })
      .subscribe((entry) => {
        const before = screen.subscription && screen.entry;
        this.judge.see(screen, entry);
        this.#hear('entry', key);
        if (!before) return;
        if (entry.error && !before.error) this.#hear('error entry', key);
        const hasLanded = entry.stale && !entry.refreshing && (before.refreshing || !before.value);
        if (hasLanded && this.settings.noStore) this.#hear('unstored', key);
      });
  }

  #hear(what: string, key = KEYS[0]) {
    for (const { to, reply } of this.listeners) {
      if (to !== what || !this.mayReply(key)) continue;
      try {
        reply(key);
      } catch (error) {
        // RxJS would report it in a later task.
        this.judge.complain(key, `made a subscriber's call throw ${error.stack}`);
      }
    }
  }

  #request(key: string, send: () => Promise<unknown>) {
    const { judge, server } = this;
    const share = key === FEED ? 1 / this.#mostPages : 1;
    this.tally.requests++;
    if (this.isSignedOut) judge.complain(key, 'was requested while nobody was signed in');
    if (!this.budget.spend(key, share, !!server.outageAt(key))) {
      judge.complain(key, 'floods the server');
    }
    if (judge.fault) return new Promise(() => {});
    return send().catch((error) => {
      if (error.name !== 'AbortError') this.#hear('error in the loader', key);
      throw error;
    });
  }
}
