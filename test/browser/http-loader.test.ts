import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { serveBrowserApp } from '../support/browser-app.js';
import { launchChromium } from '../support/chromium.js';

let browser;

beforeAll(async () => {
  browser = await launchChromium();
});
afterAll(() => browser.close());

/** Watches a key until it has loaded three times. The browser may keep each response for an hour. */
async function loadThrice(query) {
  const statuses = [];
  const app = await serveBrowserApp({
    entry: new URL('fixtures/http-loader.ts', import.meta.url),
    handle(request, response) {
      const body = request.url === '/api/constant' ? '0' : String(statuses.length + 1);
      const etag = `"${body}"`;
      const status = request.headers['if-none-match'] === etag ? 304 : 200;
      statuses.push(status);
      response.writeHead(status, { 'cache-control': 'max-age=3600', etag }).end(body);
    },
  });
  onTestFinished(() => app.close());
  const page = await browser.newPage();
  onTestFinished(() => page.close());
  await page.goto(`${app.url}/?${query}`);
  await page.waitForFunction(() => window.loaded?.length >= 3, null, { timeout: 60_000 });
  const values = await page.evaluate(() => window.loaded.slice(0, 3));
  return { values, statuses: statuses.slice(0, 3) };
}

describe('in Chromium, the half-life reload of a cacheable response', () => {
  it('reaches the server', async () => {
    expect(await loadThrice('key=counter')).toEqual({
      values: [1, 2, 3],
      statuses: [200, 200, 200],
    });
  });

  it('costs only a 304 if nothing has changed', async () => {
    expect(await loadThrice('key=constant')).toEqual({
      values: [0, 0, 0],
      statuses: [200, 304, 304],
    });
  });

  it("is answered by the browser's own cache if init asks for that", async () => {
    expect(await loadThrice('key=counter&cache=default')).toEqual({
      values: [1, 1, 1],
      statuses: [200],
    });
  });
});
