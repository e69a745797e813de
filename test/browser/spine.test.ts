import { setTimeout as sleep } from 'node:timers/promises';
import { afterAll, afterEach, beforeAll, beforeEach, describe, expect, it } from 'vitest';
import { serveBrowserApp } from '../support/browser-app.js';
import { launchChromium } from '../support/chromium.js';

const patiently = { timeout: 60_000 };

let browser, app, page, server, pageErrors;

beforeAll(async () => {
  browser = await launchChromium();
});
afterAll(() => browser.close());

beforeEach(async () => {
  const state = { requests: 0, answers: 0, failing: false };
  server = state;
  app = await serveBrowserApp({
    entry: new URL('fixtures/spine.tsx', import.meta.url),
    handle(_request, response) {
      state.requests++;
      if (state.failing) response.writeHead(503).end();
      else response.end(String(++state.answers));
    },
  });
  pageErrors = [];
  page = await browser.newPage();
  page.on('pageerror', (error) => pageErrors.push(error));
});

afterEach(async () => {
  await page.close();
  await app.close();
  expect(pageErrors).toEqual([]);
});

const screens = () => page.evaluate(() => window.screens);
const screen = async () => (await screens()).at(-1);
const valueOnScreen = async () => parseInt(await screen());

async function open({ lifetime }) {
  await page.goto(`${app.url}/?lifetime=${lifetime}`);
  await expect.poll(valueOnScreen, patiently).toBeGreaterThan(0);
}

describe('fifty components on one key, in Chromium, against a server that counts requests', () => {
  it('make one request, even under StrictMode', async () => {
    await open({ lifetime: 600_000 });

    expect(await page.locator('li').allTextContents()).toEqual(Array(50).fill('1'));
    expect(server.requests).toBe(1);
  });

  it('show each new value in the background, together, and never a spinner again', async () => {
    await open({ lifetime: 2000 });
    await expect.poll(valueOnScreen, patiently).toBeGreaterThanOrEqual(4);
    const requests = server.requests;

    const [first, ...later] = await screens();
    expect(first).toBe('loading');
    for (const text of later) expect(text).toMatch(/^\d+( stale)?$/);
    const values = [...new Set(later.map((text) => parseInt(text)))];
    expect(values.slice(0, 4)).toEqual([1, 2, 3, 4]);
    // One request for each value shown, and at most one more on its way.
    expect(requests).toBeLessThanOrEqual(values.length + 1);
  });

  it('keep the old value while the server fails, flag it once expired, and recover', async () => {
    await open({ lifetime: 2000 });
    server.failing = true;
    const last = server.answers;

    await expect.poll(screen, patiently).toBe(`${last} stale`);
    // Past the first attempt and its three retries, so that recovery cannot come from those.
    await expect.poll(() => server.requests - last, patiently).toBeGreaterThanOrEqual(4);
    expect((await screens()).slice(-2)).toEqual([`${last}`, `${last} stale`]);

    server.failing = false;
    await expect.poll(screens, patiently).toContain(`${last + 1}`);
    expect((await screens()).filter((text) => !/^\d/.test(text))).toEqual(['loading']);
  });

  it('stop making requests when they unmount', async () => {
    const lifetime = 1000;
    await open({ lifetime });
    await expect.poll(() => server.requests, patiently).toBeGreaterThanOrEqual(3);

    await page.getByText('Unmount').click();
    await expect.poll(screen, patiently).toBe('');
    // A request sent just before the unmount may still be on its way to the server.
    await sleep(lifetime);
    const requests = server.requests;
    await sleep(3 * lifetime);

    expect(server.requests).toBe(requests);
  });
});
