import type { Browser } from 'playwright';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { serveBrowserApp, type BrowserApp } from '../support/browser-app.js';
import { launchChromium } from '../support/chromium.js';

let browser: Browser;
let app: BrowserApp;

beforeAll(async () => {
  const entry = new URL('./fixtures/tearing.tsx', import.meta.url);
  app = await serveBrowserApp({ entry, mode: 'production' });
  browser = await launchChromium();
});

afterAll(() => Promise.all([browser?.close(), app?.close()]));

/** Mounts 50 slow cells and then updates them. The key is written in the middle of each render. */
async function mountAndUpdate(hook: string, feature: string) {
  const page = await browser.newPage();
  onTestFinished(() => page.close());
  await page.goto(`${app.url}/?${new URLSearchParams({ hook, feature })}`);
  const play = async (round: number) => {
    await page.getByRole('button').click();
    await page.locator(`li[data-round="${round}"]:text-is("${round}")`).nth(49).waitFor();
    return page.evaluate('takeFindings()');
  };
  return { mount: await play(1), update: await play(2) };
}

describe.each(['useTransition', 'useDeferredValue'])('50 slow components under %s', (feature) => {
  it.each(['useCached', 'useCachedWithSelect', 'useCachedSuspense', 'useCachedMany'])(
    'show one value in every commit with %s, on mount and on update',
    async (hook) => {
      expect(await mountAndUpdate(hook, feature)).toEqual({
        mount: { tears: [], writesInMidRender: 1 },
        update: { tears: [], writesInMidRender: 1 },
      });
    },
  );

  it('do tear with a naive hook, so the check can fail', async () => {
    expect(await mountAndUpdate('useNaive', feature)).toEqual({
      mount: { tears: ['0 and 1'], writesInMidRender: 1 },
      update: { tears: ['1 and 2'], writesInMidRender: 1 },
    });
  });
});
