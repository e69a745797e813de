// The app in each tab of the chaos run. Everything that it writes names the user whom it believes
// to be signed in, so that one user's data can be told from the next one's.
import { createCache } from 'halflife-cache';
import { createOutbox } from 'halflife-cache/outbox';
import { persist, signOut, signOuts$ } from 'halflife-cache/persist';
import { share } from 'halflife-cache/share';
import { BehaviorSubject, firstValueFrom } from 'rxjs';
import { diskText, storages } from '../fixtures/disk.js';

const notes = createCache({ name: 'notes' });
const counts = createCache({ name: 'counts' });
let savingNotes, savingCounts, sharedCounts, outbox, sendOrder;
let user: string, nextUser: string;

const owner$ = new BehaviorSubject<string | undefined>(undefined);

signOuts$.subscribe(() => owner$.next((user = nextUser)));

function startOutbox(storage: string) {
  owner$.next(user);
  outbox = createOutbox({ name: 'orders', owner$, storage: storages[storage]() });
  sendOrder = outbox.mutation('order', async (order, { id, owner, signal }) => {
    const body = JSON.stringify({ ...order, owner, requestId: id });
    await fetch('/orders', { method: 'POST', body, signal });
  });
  return outbox;
}

for (const cache of [notes, counts]) {
  cache.events$.subscribe((event) => {
    if (event.type === 'error') reportError(event.error);
    if (event.type === 'set' && event.value.user < user) {
      reportError(new Error(`A tab of ${user} was given ${JSON.stringify(event.value)}`));
    }
  });
}

/** Makes a change, and tells when, and whether `flush()` confirmed it. */
async function change(make: () => boolean, flushes: boolean) {
  const [from, by] = [Date.now(), user];
  const isMade = make();
  // On a busy machine, another tab can act in the middle of the call.
  const until = Date.now();
  return { from, until, user: by, isConfirmed: isMade && flushes && (await savingNotes.flush()) };
}

const app = {
  async start(storage: string, isShared: boolean) {
    [savingNotes, savingCounts] = [notes, counts].map((cache) =>
      persist(cache, { storage: storages[storage]() }),
    );
    const others = isShared
      ? [share(notes), (sharedCounts = share(counts)), startOutbox(storage)]
      : [];
    await Promise.all([savingNotes, savingCounts, ...others].map(({ ready }) => ready));
  },
  /** Says who is signed in, and who will be once this tab hears of a sign-out. */
  expectUsers: (now: string, next: string) => void ([user, nextUser] = [now, next]),

  write: (key: string, id: number, flushes: boolean) =>
    change(() => notes.set(key, { user, id }), flushes),
  delete: (key: string, _id: number, flushes: boolean) => change(() => notes.delete(key), flushes),
  async count() {
    const by = user;
    const add = (count = { user: by, total: 0 }) => ({ ...count, total: count.total + 1 });
    const counted = await sharedCounts.update('count', add).catch(() => undefined);
    return { user: by, total: counted?.total };
  },
  async order(id: number) {
    const by = user;
    void sendOrder({ user, id });
    return { user: by, isConfirmed: await outbox.flush() };
  },
  signOut,

  flush: async () =>
    (await Promise.all([savingNotes.flush(), savingCounts.flush()])).every(Boolean),
  screen: () => ({ notes: Object.fromEntries(notes.entries()), count: counts.get('count') }),
  unsent: () => firstValueFrom(outbox.items$),
  user: () => user,
  diskText,
};

Object.assign(window, { app });
