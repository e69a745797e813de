import { createCache, optimistic } from 'halflife-cache';
import { createOutbox, type Outbox, type OutboxItem } from 'halflife-cache/outbox';
import { clearStorage, indexedDb, type StorageAdapter } from 'halflife-cache/persist';
import { BehaviorSubject, filter, firstValueFrom, of } from 'rxjs';
import { check } from './trial.js';

/** The ms that each step took, for the whole queue. */
export interface Times {
  queue: number;
  restore: number;
  drain: number;
}

interface Page {
  outbox: Outbox;
  raise(input: { number: number }): unknown;
  shown: { items: readonly OutboxItem[]; highest: number };
  close(): void;
}

const owner$ = of('owner');

async function timed(work: () => Promise<unknown>): Promise<number> {
  const start = performance.now();
  await work();
  return performance.now() - start;
}

/** A page that shows a count and its outbox. Every item lays a layer on that one key. */
function openPage(online$: BehaviorSubject<boolean>, send: (number: number) => void): Page {
  const highest = createCache<void, number>();
  highest.set(undefined, 0);
  const outbox = createOutbox({ name: 'bench', owner$, environment: { online$ } });
  const raise = outbox.mutation('raise', ({ number }: { number: number }) => send(number), {
    optimistic: ({ number }) => optimistic(highest, undefined, (held) => Math.max(held, number)),
    touches: ({ number }) => [number],
  });
  const shown = { items: [] as readonly OutboxItem[], highest: 0 };
  outbox.items$.subscribe((items) => (shown.items = items));
  highest.watchValue().subscribe((value) => (shown.highest = value));
  const close = (): void => {
    outbox.dispose();
    highest.dispose();
  };
  return { outbox, raise, shown, close };
}

/** Queues `count` items offline, opens them in a new outbox, and sends them to a function. */
async function run(count: number): Promise<Times> {
  const online$ = new BehaviorSubject(false);
  let sent = 0;
  const send = (number: number): void => void (sent += +(number === sent + 1));

  let page = openPage(online$, send);
  await page.outbox.ready;
  const queue = await timed(async () => {
    for (let number = 1; number <= count; number++) void page.raise({ number });
    check('the flush', await page.outbox.flush(), true);
  });
  page.close();

  const restore = await timed(() => (page = openPage(online$, send)).outbox.ready);
  check('the items restored', page.shown.items.length, count);
  check('the value shown', page.shown.highest, count);

  const drain = await timed(async () => {
    online$.next(true);
    await firstValueFrom(page.outbox.items$.pipe(filter((items) => !items.length)));
    await page.outbox.flush();
  });
  check('the items sent in order', sent, count);
  check('the records left', [...(await indexedDb().read('halflife-outbox:'))].length, 0);
  page.close();
  return { queue, restore, drain };
}

/** Fails an upload this often, with a new outbox half way, and counts the writes of its Blob. */
async function blobWrites(bytes: number, failures: number): Promise<number> {
  await clearStorage();
  const database = indexedDb();
  let writes = 0;
  const storage: StorageAdapter<unknown> = {
    structured: true,
    read: (prefix) => database.read(prefix),
    clear: (prefix) => database.clear(prefix),
    write(records, removals) {
      writes += records.filter(([, record]) => Object(record).input instanceof Blob).length;
      return database.write(records, removals);
    },
  };
  let attempts = 0;
  let received = 0;
  async function send(blob: Blob): Promise<void> {
    if (++attempts <= failures) throw new TypeError('No network');
    received = (await blob.arrayBuffer()).byteLength;
  }
  for (const lastFailure of [failures / 2, Infinity]) {
    const outbox = createOutbox({ name: 'upload', owner$, storage });
    const upload = outbox.mutation('upload', send);
    if (!attempts) void upload(new Blob([new Uint8Array(bytes)]));
    while (attempts < lastFailure && !received) {
      await outbox.retry();
      await new Promise((resolve) => setTimeout(resolve, 5));
    }
    await outbox.flush();
    outbox.dispose();
  }
  check('the bytes received', received, bytes);
  return writes;
}

export default { run, blobWrites };
