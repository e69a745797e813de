import { createCache, optimistic } from 'halflife-cache';
import { createOutbox, type OutboxItem } from 'halflife-cache/outbox';
import { BehaviorSubject } from 'rxjs';
import { afterEach, beforeEach, onTestFinished, vi } from 'vitest';

/** Fakes time, and keeps the outbox's warnings out of the report. Pages here have no channel. */
export function withQuietClock() {
  beforeEach(() => {
    vi.useFakeTimers();
    vi.stubGlobal('BroadcastChannel', undefined);
    vi.spyOn(console, 'warn').mockImplementation(() => {});
  });
  afterEach(() => {
    vi.useRealTimers();
    vi.unstubAllGlobals();
    vi.restoreAllMocks();
  });
}

export const pass = (milliseconds = 0) => vi.advanceTimersByTimeAsync(milliseconds);

export const answer = (status: number, rest = {}) =>
  Object.assign(new Error(`Answered ${status}`), { status, ...rest });

/** An adapter with only the three methods. `before` sees each call, and may throw or wait. */
export function memoryStorage(structured = true) {
  const records = new Map<string, unknown>();
  const storage = {
    records,
    structured,
    /** The id of each record that was written. */
    written: [] as string[],
    before: (_method: string, _records?: [string, unknown][]): unknown => undefined,
    async read(prefix: string) {
      await storage.before('read');
      return structuredClone([...records].filter(([id]) => id.startsWith(prefix)));
    },
    async write(puts: [string, unknown][], removals: string[]) {
      await storage.before('write', puts);
      for (const id of removals) records.delete(id);
      for (const [id, record] of structuredClone(puts)) {
        records.set(id, record);
        storage.written.push(id);
      }
    },
    clear(prefix: string) {
      for (const id of records.keys()) if (id.startsWith(prefix)) records.delete(id);
    },
    itemIds: () => [...records.keys()].filter((id) => id.includes(':item:')),
  };
  return storage;
}

/** A server that keeps a list of words, and applies each id once. */
export function wordServer() {
  const applied = new Set<string>();
  const server = {
    words: [] as string[],
    loads: 0,
    requests: [] as { word: string; id: string; owner: string; signal: AbortSignal; at: number }[],
    /** Runs before a request is applied. It may throw or wait. */
    before: (_word: string): unknown => undefined,
    sent: () => server.requests.map(({ word }) => word),
    async send(word: string, context) {
      server.requests.push({ word, ...context, at: Date.now() });
      await server.before(word);
      if (!applied.has(context.id)) server.words.push(word);
      applied.add(context.id);
      return word.toUpperCase();
    },
    /** Refuses every request, or those for some words, with this error. */
    refuse(error: unknown, ...words: string[]) {
      server.before = (word) => (!words.length || words.includes(word)) && Promise.reject(error);
    },
    /** Keeps every request waiting until the returned function is called. */
    stall() {
      let release!: () => void;
      const released = new Promise<void>((resolve) => (release = resolve));
      server.before = () => released;
      return release;
    },
    heal: () => void (server.before = () => {}),
  };
  return server;
}

/** A page with a watched list of words, and a mutation that adds one. A word touches its letters. */
export function openPage({
  storage = memoryStorage(),
  server = wordServer(),
  owner = 'ann' as string | null,
  online = true,
  name = 'add',
  options = {},
  cacheOptions = {},
} = {}) {
  const owner$ = new BehaviorSubject(owner ?? undefined);
  const online$ = new BehaviorSubject(online);
  const visible$ = new BehaviorSubject(true);
  const load = async () => (server.loads++, [...server.words]);
  const words = createCache<void, string[]>({ load, ...cacheOptions });
  const outbox = createOutbox({ name: 'app', owner$, storage, environment: { online$, visible$ } });
  const define = (name: string, options = {}) =>
    outbox.mutation(name, server.send, {
      optimistic: (word: string) =>
        optimistic(words, undefined, (list) => (list.includes(word) ? list : [...list, word])),
      touches: (word: string) => word.match(/[a-z]/g) ?? [],
      ...options,
    });
  const page = {
    ...{ outbox, storage, server, words, owner$, online$, visible$, define },
    add: define(name, options),
    items: [] as readonly OutboxItem[],
    /** Each list that was on screen, as text. */
    screens: [] as string[],
    screen: () => words.entry().value?.join(' '),
    statuses: () => page.items.map(({ input, status }) => `${input} ${status}`),
    idOf: (word: string) => page.items.find(({ input }) => input === word)!.id,
    close() {
      outbox.dispose();
      words.dispose();
    },
    /** Opens the page again on the same storage and server. */
    async reload(changes = {}) {
      page.close();
      const next = openPage({ storage, server, online: online$.value, options, ...changes });
      await pass();
      return next;
    },
  };
  outbox.items$.subscribe((items) => (page.items = items));
  words.watch().subscribe(({ value }) => {
    const text = value?.join(' ');
    if (text !== undefined && text !== page.screens.at(-1)) page.screens.push(text);
  });
  onTestFinished(page.close);
  return page;
}

/** A page whose list has loaded, and whose queue is restored. */
export async function readyPage(options?: Parameters<typeof openPage>[0]) {
  const page = openPage(options);
  await pass();
  return page;
}
