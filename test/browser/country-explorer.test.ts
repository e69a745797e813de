import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { afterAll, beforeAll, describe, expect, it, vi } from 'vitest';
import { launchChromium } from '../support/chromium.js';

const patiently = { timeout: 90_000, interval: 250 };
const onWindows = process.platform === 'win32';

let storybook, browser, url;

async function freePort() {
  const probe = createServer().listen(0, '127.0.0.1');
  await once(probe, 'listening');
  const { port } = probe.address();
  await once(probe.close(), 'close');
  return port;
}

beforeAll(async () => {
  // Not 6006, which a developer's own Storybook may be using.
  const port = await freePort();
  url = `http://127.0.0.1:${port}`;
  const env = Object.entries(process.env).filter(([name]) => !/^(VITEST|NODE_ENV$)/.test(name));
  storybook = spawn(`npm start -- --ci --exact-port --port ${port}`, {
    shell: true,
    detached: !onWindows,
    env: Object.fromEntries(env),
  });
  let output = '';
  for (const stream of [storybook.stdout, storybook.stderr]) {
    stream.on('data', (text) => (output += text));
  }
  await vi
    .waitFor(async () => (await fetch(`${url}/api/countries/CH`)).json(), patiently)
    .catch((cause) => {
      throw new Error(`npm start did not serve the API. It printed:\n${output}`, { cause });
    });
  browser = await launchChromium();
});

afterAll(async () => {
  if (onWindows) spawnSync('taskkill', ['/pid', String(storybook.pid), '/t', '/f']);
  else if (storybook.exitCode === null) process.kill(-storybook.pid);
  await browser?.close();
});

/** Opens Storybook's front page, and waits for the story's own tour to end. */
async function openFrontPage(context) {
  const page = await context.newPage();
  page.setDefaultTimeout(patiently.timeout);
  await page.goto(url);
  const story = page.frameLocator('#storybook-preview-iframe');
  const app = story.getByRole('region', { name: 'Countries', exact: true });
  await app.getByText('Buenos Aires').waitFor();
  return { page, app, failing: story.getByRole('switch', { name: 'Failing' }) };
}

describe('npm start', () => {
  it('opens on the Country explorer, which outlasts a failing server in one tab alone', async () => {
    const context = await browser.newContext({ viewport: { width: 1440, height: 1000 } });
    const first = await openFrontPage(context);
    expect(first.page.url()).toContain('apps-country-explorer');

    await first.failing.check();
    await first.app.getByText('Stale', { exact: true }).waitFor();
    const visitors = first.app.getByRole('group', { name: /made-up/ });
    const staleFigure = await visitors.textContent();
    expect(staleFigure).toMatch(/^[\d,]+$/);

    const second = await openFrontPage(context);
    expect(await second.failing.isChecked()).toBe(false);
    await second.page.close();
    expect(await visitors.textContent()).toBe(staleFigure);

    await first.failing.uncheck();
    await first.app.getByText('Fresh', { exact: true }).waitFor();
    await expect.poll(() => visitors.textContent(), patiently).not.toBe(staleFigure);
  }, 300_000);
});
