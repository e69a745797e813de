import { afterAll, beforeAll, expect, it as baseIt, vi } from 'vitest';
import { bundleFixture, serveScripts } from '../../support/browser-app.js';
import { firstReleaseTsconfig } from '../../support/first-release.js';
import { launchTabs, type Profile, type Tab, type TabsBrowser } from '../../support/tabs.js';

export const STORAGES = ['indexedDb', 'localStorage'];

const entry = new URL('../fixtures/tab.ts', import.meta.url);
const bundles = new Map<boolean, Promise<string>>();

function scriptOf(isOld: boolean): Promise<string> {
  if (!bundles.has(isOld)) {
    const tsconfig = isOld ? firstReleaseTsconfig() : undefined;
    bundles.set(
      isOld,
      bundleFixture(entry, { tsconfig }).then(({ script }) => script),
    );
  }
  return bundles.get(isOld)!;
}

/** With FIRST_RELEASE=1 every tab runs the first release, to show which tests can tell. */
const allAreOld = !!process.env.FIRST_RELEASE;

/** One origin, with a browser profile of its own. */
async function openSite(profile: Profile) {
  let gate = Promise.resolve();
  const requests: string[] = [];
  const server = await serveScripts(
    (page) => scriptOf(page === 'old'),
    async (request, response) => {
      const token = new URL(request.url!, server.url).searchParams.get('token')!;
      requests.push(token);
      await gate;
      response.end(JSON.stringify(`data of ${token}`));
    },
  );
  const site = {
    profile,
    /** The token of each request for a value. */
    requests,
    close: server.close,

    /** Opens a tab, and makes a cache with these options, if any. `old` is the first release. */
    async open(options?: { old?: boolean; [option: string]: unknown }): Promise<Tab> {
      const isOld = allAreOld || !!options?.old;
      // Built first, so that a failure to build is this test's error.
      await scriptOf(isOld);
      const tab = await profile.open(`${server.url}/${isOld ? 'old' : 'new'}.html`);
      if (options) await start(tab, options);
      return tab;
    },

    /** Opens a tab whose cache has saved these entries. */
    async openWith(options: object, entries: object): Promise<Tab> {
      const tab = await site.open({ ...options });
      expect(await save(tab, entries)).toBe(true);
      return tab;
    },

    /** What a lone tab restores, once all others are closed. */
    async nextVisit(options: object) {
      await profile.closeTabs();
      return entriesOf(await site.open({ ...options, shared: false }));
    },

    /** Leaves requests unanswered until the result is called. */
    holdAnswers(): () => void {
      let release!: () => void;
      gate = new Promise((resolve) => (release = resolve));
      return release;
    },
  };
  return site;
}

type Site = Awaited<ReturnType<typeof openSite>>;

/** Gives a file one Chromium, and an `it` whose tests each get a `site`. They may overlap. */
export function withSites() {
  let browser: TabsBrowser;
  beforeAll(async () => void (browser = await launchTabs()));
  afterAll(() => browser.close());

  async function lend(profile: Profile, run: (site: Site) => Promise<void>) {
    const site = await openSite(profile);
    await run(site);
    await Promise.all([profile.close(), site.close()]);
    expect(profile.errors).toEqual([]);
  }
  /* eslint-disable no-empty-pattern -- Vitest reads a fixture's needs from its pattern */
  return baseIt.extend<{ site: Site; siteOnDisk: Site }>({
    site: async ({}, run) => lend(await browser.newProfile(), run),
    /** Its profile is a browser of its own, which can be restarted. */
    siteOnDisk: async ({}, run) => lend(await launchTabs(), run),
  });
  /* eslint-enable no-empty-pattern */
}

export const start = (tab: Tab, options: object) =>
  tab.evaluate(`start(${JSON.stringify(options)})`);

/** Writes entries, and gives the result of `flush()`. */
export const save = (tab: Tab, entries: object) =>
  tab.evaluate((given) => {
    for (const [key, value] of Object.entries(given)) cache.set(key, value);
    return saving?.flush();
  }, entries);

export const entriesOf = (tab: Tab) => tab.evaluate(() => Object.fromEntries(cache.entries()));

/** An assertion on what `read` gives, which is tried until it holds. */
export function eventually(read: () => unknown, check: (found: ReturnType<typeof expect>) => void) {
  const timeout = allAreOld ? 5000 : 40_000;
  return vi.waitFor(async () => check(expect(await read())), { timeout, interval: 25 });
}

export const expectEntries = (tabs: Tab[], entries: object) =>
  eventually(
    () => Promise.all(tabs.map(entriesOf)),
    (found) => found.toEqual(tabs.map(() => entries)),
  );

export const expectHeard = (tab: Tab, news: string) =>
  eventually(
    () => tab.evaluate('heard'),
    (found) => found.toContain(news),
  );

export const expectNotOnDisk = (tab: Tab, text: string) =>
  eventually(
    () => tab.evaluate('diskText()'),
    (found) => found.not.toContain(text),
  );

/** Lets each tab save what it has, and the next one hear of it, twice round. */
export async function catchUp(...tabs: Tab[]) {
  for (const tab of [...tabs, ...tabs])
    await tab.evaluate('nextTask().then(() => saving?.flush())');
}
