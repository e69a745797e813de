import { rootScope } from 'halflife-cache';
import { App } from './app.js';
import { invalidate, makeCall, remove, update } from './calls.js';
import { mainDoc } from './judge.js';
import { KEYS, SECOND } from './program.js';

/** How long the last of the app's calls may take to settle once all is well again. */
const LAST_WAIT = 600 * SECOND;

const REPLIES = {
  clear: (app: App) => app.clear(),
  delete: remove,
  invalidate,
  tags: (app: App, key: string) => invalidate(app, key, true),
  remount: (app: App, key: string) => app.remount(key),
  update: (app: App, key: string) => update(app, key, (value) => value && { ...value }),
};

/** Keeps keys from loading for a while. The program does not end before that is over. */
function spell(app: App, keys: string[], lasts: number, end: () => void) {
  const endExcuse = app.judge.excuse(keys);
  app.await(
    app.clock.sleep(lasts).then(() => {
      app.budget.earn(KEYS);
      endExcuse();
      end();
    }),
  );
}

function outage(app: App, { key, kind, lasts, cure }) {
  const trouble = { key, kind };
  app.server.outages.add(trouble);
  spell(app, key ? [key] : KEYS, lasts, () => {
    app.server.outages.delete(trouble);
    if (kind !== '401' || app.isSignedOut) return;
    if (cure === 'clear') return app.clear();
    if (!app.settings.allowStale) KEYS.forEach((each) => app.judge.discarded(each));
    rootScope.invalidateAll(cure === 'tags' ? { tags: ['all'] } : undefined);
  });
}

/** What happens around the app, and what it sets up to happen later. */
const EVENTS = {
  outage,
  hide(app: App, { lasts }) {
    const { visible$ } = app.environment;
    if (!visible$.value) return;
    visible$.next(false);
    spell(app, KEYS, lasts, () => visible$.next(true));
  },
  disconnect(app: App, { lasts }) {
    const { online$ } = app.environment;
    if (!online$.value) return;
    online$.next(false);
    outage(app, { key: undefined, kind: 'offline', lasts, cure: undefined });
    spell(app, KEYS, lasts, () => {
      KEYS.forEach((key) => app.judge.failed(key));
      online$.next(true);
    });
  },
  setClock(app: App, { by }) {
    app.clock.offset += by;
    app.budget.earn(KEYS);
  },
  signOut(app: App, { lasts }) {
    if (app.isSignedOut) return;
    app.isSignedOut = true;
    app.clear({ reload: false });
    spell(app, KEYS, lasts, () => {
      app.isSignedOut = false;
      app.clear();
    });
  },
  repeat(app: App, { call, every, times }) {
    const next = (left: number) => {
      makeCall(app, call);
      if (left) app.await(app.clock.sleep(every).then(() => next(left - 1)));
    };
    next(Math.min(times, Math.ceil((90 * SECOND) / every)) - 1);
  },
  answer(app: App, { to, call, times }) {
    const reply = () => {
      if (!--times) app.listeners = app.listeners.filter((other) => other.reply !== reply);
      if (times >= 0) makeCall(app, call);
    };
    app.listeners = [...app.listeners, { to, reply }];
  },
  habit(app: App, { on, reply }) {
    app.budget.hasHabits = true;
    app.listeners = [...app.listeners, { to: on, reply: (key) => REPLIES[reply](app, key) }];
  },
};

async function play(app: App, { mounted, steps }) {
  const { clock, judge } = app;
  let checkedAt = 0;
  const check = () => {
    for (const screen of app.screens) judge.checkOwnership(screen);
    if (clock.now >= checkedAt + SECOND / 2) {
      checkedAt = clock.now;
      for (const screen of app.screens) judge.checkProgress(screen);
    }
    if (judge.fault) throw new Error(judge.fault);
  };
  const passWhile = async (isBusy: () => boolean) => {
    const end = clock.now + LAST_WAIT;
    while (isBusy() && clock.now < end) await clock.pass(2 * SECOND, check);
  };

  for (const step of [...mounted, ...steps]) {
    if (step.do !== 'wait') (EVENTS[step.do] ?? makeCall)(app, step);
    await clock.pass(step.time ?? 0, check);
  }
  await clock.pass(5 * SECOND, check);
  await passWhile(() => app.waiting > 0);
  // A habit of clearing can throw away every load of another key, for as long as it lasts.
  app.listeners = [];
  await passWhile(() => app.waiting > 0);
  if (app.waiting) throw new Error(`At ${clock.now} ms, a promise has still not settled`);

  // Whatever came before, the screen must still follow a change that nobody tells the app of.
  for (const key of KEYS) makeCall(app, { do: 'change', key, told: 'not' });
  await passWhile(() => app.screens.some((screen) => judge.deadlineOf(screen) < Infinity));
  for (const { key, entry } of app.screens) {
    const [shown, truth] = [mainDoc(entry.value), app.server.topics[key]];
    if (shown.changes === truth.changes && shown.title !== truth.title) {
      throw new Error(`Key ${key} ends on title ${shown.title}, and the server on ${truth.title}`);
    }
  }
}

/** Runs a program, and throws at the first thing that a user would complain of. */
export async function run(program) {
  const app = new App(program.settings);
  const restoreClock = app.clock.install();
  try {
    app.start();
    await play(app, program);
    return { ...app.tally, seconds: app.clock.now / SECOND };
  } finally {
    app.stop();
    restoreClock();
    // Until the task ends, the engine keeps everything that a `WeakRef` was made for.
    await new Promise((resolve) => setImmediate(resolve));
  }
}
