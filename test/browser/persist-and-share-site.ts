import type { Browser, BrowserContext, Page } from 'playwright';
import { afterAll, afterEach, beforeAll, beforeEach, expect } from 'vitest';
import { serveBrowserApp, type BrowserApp } from '../support/browser-app.js';
import { launchChromium } from '../support/chromium.js';

export const patiently = { timeout: 60_000 };

const entry = new URL('fixtures/persist-and-share.ts', import.meta.url);

/** A site on loopback that counts requests, and one new browser profile for each test. */
export function setUpSite() {
  let browser: Browser, context: BrowserContext;
  let app: BrowserApp;
  let pageErrors: Error[];

  const site = {
    url: '',
    /** Each request for a value: when it came, and the name of the tab that made it. */
    requests: [] as { at: number; tab: string }[],
    /** While true, requests are never answered. */
    stalling: false,

    /** Opens a tab, and calls the fixture's `start` with these options. */
    async open(options?: object, path = '/'): Promise<Page> {
      const page = await context.newPage();
      page.on('pageerror', (error) => pageErrors.push(error));
      await page.goto(site.url + path);
      if (options) await page.evaluate((given) => start(given), options);
      return page;
    },

    async reload(page: Page, options: object) {
      await page.reload();
      await page.evaluate((given) => start(given), options);
    },

    /** Sends a DevTools command about a page. */
    async command(page: Page, method: string, parameters?: object) {
      return (await context.newCDPSession(page)).send(method as never, parameters as never);
    },

    /** Kills the page's process, so that it hears no `pagehide` and runs no more code. */
    async crash(page: Page) {
      const crashed = page.waitForEvent('crash');
      site.command(page, 'Page.crash').catch(() => {});
      await crashed;
    },
  };

  beforeAll(async () => {
    browser = await launchChromium();
    app = await serveBrowserApp({
      entry,
      handle(request, response) {
        const url = new URL(request.url!, site.url);
        if (url.pathname === '/sandboxed') {
          const policy = { 'content-security-policy': 'sandbox allow-scripts' };
          response.writeHead(200, { ...policy, 'content-type': 'text/html; charset=utf-8' });
          return response.end(
            `<link rel="icon" href="data:,"><script type="module">${app.script}</script>`,
          );
        }
        const count = site.requests.push({ at: Date.now(), tab: url.searchParams.get('tab')! });
        response.setHeader('access-control-allow-origin', '*');
        if (!site.stalling) response.end(String(count));
      },
    });
    site.url = app.url;
  });
  afterAll(() => Promise.all([browser.close(), app.close()]));

  beforeEach(async () => {
    context = await browser.newContext();
    Object.assign(site, { requests: [], stalling: false });
    pageErrors = [];
  });
  afterEach(async () => {
    await context.close();
    expect(pageErrors).toEqual([]);
  });
  return site;
}

/** A page's fresh entries, for keys that are strings. */
export const entriesOf = (page: Page) => page.evaluate(() => Object.fromEntries(cache.entries()));

/** A page's `error` events, each as `source name: message`. */
export const errorsOf = (page: Page): Promise<string[]> => page.evaluate(() => errors);
