import { createMutation, loadEarlier, loadMore, optimistic, updateAll } from 'halflife-cache';
import type { App } from './app.js';
import { mainDoc } from './judge.js';
import { FEED, KEYS, SECOND } from './program.js';
import { bitOf, type Doc, type Topic } from './server.js';

// What the app's own code does with its caches.

/** Makes a change to a doc, or to the feed's first page. */
const editing = (change: (doc: Doc) => Partial<Doc>) => (value) => {
  const main = mainDoc(value);
  const edit = (doc: Doc) => (doc === main ? { ...doc, ...change(doc) } : doc);
  return value && (value.pages ? { ...value, pages: value.pages.map(edit) } : edit(value));
};

/** Without stale values, a key cannot show anything while its loads keep being outdated. */
function outdate(app: App, key: string) {
  if (!app.settings.allowStale) app.judge.discarded(key);
}

export function invalidate(app: App, key: string, byTags = false) {
  outdate(app, key);
  if (byTags) app.cacheOf(key).invalidateAll({ tags: [key] });
  else app.cacheOf(key).invalidate(key);
}

export function update(app: App, key: string, edit) {
  const cache = app.cacheOf(key);
  if (!cache.has(key)) outdate(app, key);
  cache.update(key, edit);
}

export function remove(app: App, key: string) {
  app.judge.discarded(key);
  app.cacheOf(key).delete(key);
}

/** Someone else changes a key, and the app may hear of it, as from a socket. */
function change(app: App, { key, told }) {
  const { now } = app.clock;
  const cache = app.cacheOf(key);
  const topic = app.server.topics[key];
  const number = topic.newChange();
  const edit = editing(({ changes }) => ({ changes: changes | bitOf(number) }));
  topic.apply(number, now);
  if (told === 'not') return;
  // `updateAll` reaches only the values that are held.
  if (told !== 'updateAll' || cache.entry(key).value) topic.tell(number, now);

  if (told === 'invalidate' || told === 'tags' || (told === 'set' && key === FEED)) {
    app.budget.earn([key]);
    return invalidate(app, key, told === 'tags');
  }
  if (told === 'set') {
    app.budget.earn([key], 0);
    return void cache.set(key, topic.doc);
  }
  // A run of quick edits earns no more than one edit does.
  const isQuick = now - app.editedAt[key] < SECOND && app.settings.allowStale;
  app.editedAt[key] = now;
  if (!isQuick) app.budget.earn([key], 4);
  if (told === 'updateAll') return void updateAll(cache, { tags: [key] }, edit);
  const creates =
    told === 'create' && key !== FEED && app.isOnScreen(key) && app.settings.allowStale;
  const blank = creates ? { session: topic.session, changes: 0n, title: 0 } : undefined;
  update(app, key, (value = blank) => edit(value));
}

/** The app writes an answer that is older than some changes, so it is to blame for their loss. */
function forgive(app: App, key: string, topic: Topic, answer: Doc, number: number) {
  const laterLayers = topic.layered & -bitOf(number);
  const lost = topic.changes & ~answer.changes & ~laterLayers;
  topic.told &= ~lost;
  topic.madeAt.forEach((_time, each) => lost & bitOf(each) && (topic.madeAt[each] = app.clock.now));
  for (const screen of app.screens) if (screen.key === key) screen.kept &= ~lost;
}

function mutate(app: App, { key, shows, invalidates, serial, refused, there, back }) {
  const { clock, judge } = app;
  const cache = app.cacheOf(key);
  const topic = app.server.topics[key];
  const number = topic.newChange();
  const bit = bitOf(number);
  const isLayered = shows !== 'nothing';
  const edit = editing(({ changes }) => ({ changes: changes | bit, title: number }));
  const endExcuse = judge.excuse(isLayered ? [key] : []);
  topic.pending |= bit;
  if (isLayered) topic.layered |= bit;

  async function send() {
    await clock.sleep(there);
    const isTaken = !refused && !app.server.outageAt(key);
    if (isTaken) {
      topic.apply(number, clock.now);
      topic.isReordered ||= isLayered && number < topic.title;
      if (isLayered) topic.title = number;
    }
    const { doc } = topic;
    await clock.sleep(back);
    topic.pending &= ~bit;
    app.budget.earn([key], 4);
    if (!isTaken) throw new Error('Refused');
    if (isLayered || invalidates) topic.tell(number, clock.now);
    if (isLayered || invalidates) outdate(app, key);
    for (const screen of app.screens) judge.keep(screen);
    return doc;
  }

  if (shows === 'answer' && key !== FEED) {
    const layer = optimistic(cache, key, edit);
    const commit = (doc: Doc) => (forgive(app, key, topic, doc, number), layer.commit(doc));
    return app.await(send().then(commit, layer.rollback).finally(endExcuse));
  }
  const mutation = createMutation(send, {
    optimistic: () => (isLayered ? optimistic(cache, key, edit) : undefined),
    invalidates: invalidates ? [[cache, key]] : [],
    ...(serial && { serial: () => [app.id, key] }),
  });
  app.await(mutation(undefined).finally(endExcuse));
}

function remount(app: App, { key, gap }) {
  app.budget.earn([key]);
  if (!gap) return app.remount(key);
  const screen = app.unmount(key);
  const { refreshEvery } = screen ?? {};
  if (screen) app.clock.after(gap, () => makeCall(app, { do: 'mount', key, refreshEvery }));
}

/** Asks for one more page. One who `insists` asks again at each failure, as an effect would. */
function scroll(app: App, { back, insists }) {
  const load = back ? loadEarlier : loadMore;
  const { session } = app.server;
  const ask = async () => {
    app.scrolling.add(load);
    const hasFailed = await load(app.feeds, FEED).catch(() => true);
    app.scrolling.delete(load);
    // A clear of a key that nobody watches ends the brake's count, as each test of a suite needs.
    const isThere = session === app.server.session || app.isOnScreen(FEED);
    if (hasFailed && insists && isThere && app.mayReply(FEED)) app.await(ask());
  };
  if (app.scrolling.has(load)) return;
  app.budget.hasHabits ||= insists;
  app.budget.earn([FEED], 4);
  app.await(ask());
}

const CALLS = {
  change,
  mutate,
  remount,
  scroll,
  mount(app: App, { key, refreshEvery }) {
    app.budget.earn([key]);
    app.mount(key, refreshEvery);
  },
  unmount: (app: App, { key }) => app.unmount(key),
  ask(app: App, { key, by }) {
    app.budget.earn([key], 4);
    // Each `refresh` takes the place of the load before it, and the caller is the one to pace them.
    if (by === 'refresh') app.judge.excuse([key])();
    app.await(Promise.resolve(app.cacheOf(key)[by](key)));
  },
  delete(app: App, { key }) {
    app.budget.earn([key]);
    remove(app, key);
  },
  clear(app: App) {
    app.budget.earn(KEYS);
    app.clear();
  },
};

/** Makes one of the app's calls. An app that is signed out makes none. */
export function makeCall(app: App, call) {
  if (app.isSignedOut) return;
  app.tally.calls++;
  CALLS[call.do](app, call);
}
