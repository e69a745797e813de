import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { bundleFixture, serveScripts } from '../support/browser-app.js';
import { launchTabs, type Profile, type Tab, type TabsBrowser } from '../support/tabs.js';
import { todoServer } from './outbox-server.js';

let browser: TabsBrowser;
let script: string;
beforeAll(async () => {
  const fixture = new URL('./fixtures/outbox.ts', import.meta.url);
  [browser, { script }] = await Promise.all([launchTabs(), bundleFixture(fixture)]);
});
afterAll(() => browser.close());

/** Waits for a value. `expect.poll` cannot tell which of several running tests it belongs to. */
async function soon(read: () => unknown, expected: unknown) {
  for (const end = Date.now() + 60_000; ; await new Promise((go) => setTimeout(go, 40))) {
    const value = await read();
    if (JSON.stringify(value) === JSON.stringify(expected)) return;
    if (Date.now() > end) return expect(value).toEqual(expected);
  }
}

const screenOf = (tab: Tab) => () => tab.evaluate('app.screens.at(-1)');
const statusesOf = (tab: Tab) => () =>
  tab.evaluate('app.items.map(({ input, status }) => `${input.title} ${status}`)');

/** A server, and a first tab in which Ann is signed in and has her list. */
async function site({ onTestFinished }, given?: Profile) {
  const server = todoServer();
  const { url, close } = await serveScripts(
    () => script,
    (request, response) => server.handle(request, response),
  );
  const profile = given ?? (await browser.newProfile());
  onTestFinished(async () => {
    await (given ? given.closeTabs() : profile.close());
    await close();
    expect(profile.errors).toEqual([]);
  });
  const open = (search = '') => profile.open(`${url}/app.html${search}`);
  const tab = await open();
  await tab.evaluate(`app.signIn('ann', 'first')`);
  await soon(screenOf(tab), '');
  await tab.evaluate('app.persistence.flush()');
  return { server, profile, open, tab };
}

it('sends what was done offline, through a reload and a restart of the browser', async (test) => {
  const { server, open, tab } = await site(test, browser);
  await browser.setOffline(true);
  for (const call of [`add('milk')`, `add('tea')`, `edit('milk', 'oat')`, `remove('tea')`]) {
    expect(await tab.evaluate(`app.${call}`)).toBe(true);
  }
  expect(await tab.evaluate('app.screens')).toEqual(['', 'milk', 'milk tea', 'oat tea', 'oat']);
  await tab.reload();
  await soon(() => tab.evaluate('app.screens'), ['oat']);
  await browser.restart();
  await browser.setOffline(false);
  expect(server.requests).toEqual([]);

  const reopened = await open();
  await soon(() => server.applied, ['add milk', 'add tea', 'edit oat', 'remove tea']);
  await soon(statusesOf(reopened), []);
  expect(await reopened.evaluate('app.screens')).toEqual(['oat']);
});

describe.concurrent('in real tabs', () => {
  it.for(['close', 'crash', 'freeze', 'pause'] as const)(
    'another takes over at the %s of the sender, and each change is applied once',
    async (stop, test) => {
      const { server, open, tab } = await site(test);
      // Alone at first, so that it is the sender.
      server.next('withheld');
      await tab.evaluate(`app.add('first')`);
      await soon(() => server.applied, ['add first']);
      const tabs = [tab, await open(), await open()];
      const queueThree = (one: Tab, index: number) =>
        one.evaluate(`['a', 'b', 'c'].map((letter) => app.add(letter + ${index})).at(-1)`);
      await Promise.all(tabs.map(queueThree));
      await soon(() => tabs[2]!.evaluate('app.items.length'), 10);
      const order = await tabs[2]!.evaluate<[], string[]>('app.items.map(({ input }) => input.id)');

      await tab[stop]();
      await soon(
        () => server.applied,
        order.map((id) => `add ${id}`),
      );
      if (stop === 'freeze') await tab.thaw();
      if (stop === 'pause') await tab.resume();
      for (const one of stop === 'close' || stop === 'crash' ? tabs.slice(1) : tabs) {
        await soon(statusesOf(one), []);
        await soon(screenOf(one), order.join(' '));
      }
      expect(order.filter((id) => id.endsWith('1'))).toEqual(['a1', 'b1', 'c1']);
      expect(server.requests[1]).toEqual(server.requests[0]);
      expect(server.applied).toHaveLength(10);
    },
  );

  it.for(['lost', 'withheld'] as const)(
    'a change whose answer is %s is repeated with its id',
    async (fate, test) => {
      const { server, tab } = await site(test);
      server.next(fate);
      await tab.evaluate(`app.add('milk')`);
      await soon(() => server.applied, ['add milk']);
      if (fate === 'withheld') await tab.reload();
      await soon(() => server.requests.length, 2);
      await soon(statusesOf(tab), []);
      await soon(screenOf(tab), 'milk');
      expect([server.requests[1], server.applied]).toEqual([server.requests[0], ['add milk']]);
    },
  );

  it('nothing doubles in three reloads offline, and a flickering network drains it', async (test) => {
    const { server, tab } = await site(test);
    await tab.setOffline(true);
    for (const id of ['a', 'b', 'c']) {
      await tab.evaluate(`app.add('${id}')`);
      await tab.reload();
    }
    await soon(() => tab.evaluate('app.screens'), ['a b c']);
    await soon(() => tab.evaluate('app.items.length'), 3);
    for (const offline of [false, true, false, true, false]) await tab.setOffline(offline);
    await soon(statusesOf(tab), []);
    expect(server.applied).toEqual(['add a', 'add b', 'add c']);
    expect(await tab.evaluate('app.screens')).toEqual(['a b c']);
  });

  it('a refused create holds its edits, and another tab retries and discards', async (test) => {
    const { server, open, tab } = await site(test);
    const other = await open();
    server.fateOf = (text) => (/add [ab]/.test(text) ? 422 : 'sent');
    await tab.evaluate(`app.add('a'), app.edit('a', 'A'), app.add('b'), app.edit('b', 'B')`);
    await tab.evaluate(`app.add('c')`);
    for (const one of [tab, other]) {
      await soon(statusesOf(one), ['a failed', 'A held', 'b failed', 'B held']);
      await soon(screenOf(one), 'c');
    }
    const error = await other.evaluate('app.items[0].error');
    expect(error).toMatchObject({ name: 'HttpError', status: 422, body: '{"refused":"add a"}' });

    server.fateOf = () => 'sent';
    await other.evaluate('app.outbox.discard(app.items[2].id), app.outbox.retry(app.items[0].id)');
    await soon(statusesOf(tab), ['B failed']);
    await soon(screenOf(tab), 'c A');
    expect(server.applied).toEqual(['add c', 'add a', 'edit A']);
  });

  it('an expired session loses nothing, and the next person gets none of it', async (test) => {
    const { server, open, tab } = await site(test);
    server.sessions = new Map([
      ['bobs', 'bob'],
      ['second', 'ann'],
    ]);
    await tab.evaluate(`app.add('a'), app.add('b')`);
    await soon(statusesOf(tab), ['a paused', 'b paused']);
    await tab.evaluate('app.signOut({ keepUnsent: true })');

    await tab.evaluate(`app.screens = [], app.signIn('bob', 'bobs'), app.add('x')`);
    const fresh = await open();
    await soon(() => server.applied, ['add x, as bob']);
    for (const one of [tab, fresh]) {
      await soon(screenOf(one), 'x');
      await soon(statusesOf(one), []);
      expect(await one.evaluate('app.screens.join()')).not.toMatch(/[ab]/);
    }

    await fresh.close();
    await tab.evaluate(`app.signIn('ann', 'second')`);
    await soon(() => server.applied, ['add x, as bob', 'add a', 'add b']);
  });

  it('a sign-out erases the items, even of a tab that hangs through it', async (test) => {
    const { server, profile, open, tab } = await site(test);
    const hung = await open();
    await profile.setOffline(true);
    await tab.evaluate(`app.add('a')`);
    await hung.pause(`app.add('b'), alert()`);
    await tab.evaluate('app.signOut()');
    await hung.resume();
    await soon(statusesOf(hung), []);
    await hung.evaluate('app.outbox.flush()');
    await profile.setOffline(false);
    await tab.evaluate(`app.signIn('ann', 'first'), app.add('c')`);
    await soon(() => server.applied, ['add c']);
  });

  it('an item waits out a deploy that lacks its name', async (test) => {
    const { server, open, tab } = await site(test);
    await tab.setOffline(true);
    await tab.evaluate(`app.add('a'), app.edit('a', 'A'), app.remove('a'), app.add('b')`);
    await tab.close();
    const lacking = await open('?without=todo.edit');
    await soon(() => server.applied, ['add a', 'add b']);
    await soon(statusesOf(lacking), ['A unhandled', 'a held']);
    await lacking.close();
    await open();
    await soon(() => server.applied, ['add a', 'add b', 'edit A', 'remove a']);
  });

  it('a Blob, and a call made as the page goes, outlive a reload', async (test) => {
    const { server, tab } = await site(test);
    await tab.setOffline(true);
    await tab.evaluate(`app.upload(new Blob([new Uint8Array(1e6)])), app.outbox.flush()`);
    await tab.evaluate(`addEventListener('pagehide', () => app.add('last'))`);
    await tab.reload();
    await tab.setOffline(false);
    await soon(() => server.applied, ['upload 1000000', 'add last']);
  });
});
