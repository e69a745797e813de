import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { serveBrowserApp } from '../support/browser-app';
import { launchChromium } from '../support/chromium';
import { manual } from './support/markdown';
import { root } from './support/project';

const MAIN = `
  import { createRoot } from 'react-dom/client';
  import { Name } from './example';
  createRoot(document.getElementById('root')!).render(<><Name id={7} /> <Name id={7} /></>);
`;

/** Writes the README's example, as it stands, beside a file that renders it twice. */
function writeApp() {
  // Inside the checkout, so that React is found.
  mkdirSync(join(root, '.cache'), { recursive: true });
  const folder = mkdtempSync(join(root, '.cache/readme-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const example = manual[0]!.samples.find(({ language }) => language === 'tsx')!;
  writeFileSync(join(folder, 'example.tsx'), example.code);
  writeFileSync(join(folder, 'main.tsx'), MAIN);
  return join(folder, 'main.tsx');
}

test("the README's example refreshes a user at 30 s, and takes a failed response as an error", async () => {
  const requests: string[] = [];
  let answer!: (name: string) => void;
  let isFailing = false;
  const app = await serveBrowserApp({
    entry: writeApp(),
    handle(request, response) {
      requests.push(request.url!);
      answer = (name) => response.end(JSON.stringify({ name }));
      if (isFailing) response.writeHead(500).end(JSON.stringify({ name: 'InternalError' }));
    },
  });
  onTestFinished(() => app.close());
  const browser = await launchChromium();
  onTestFinished(() => browser.close());
  const page = await browser.newPage();
  const errors: Error[] = [];
  page.on('pageerror', (error) => errors.push(error));
  const text = () => page.textContent('#root');
  const soon = <T>(look: () => T) => expect.poll(look, { timeout: 30_000 });

  await page.clock.install({ time: 0 });
  await page.clock.pauseAt(3_600_000);
  await page.goto(app.url);
  await soon(() => requests).toEqual(['/api/users/7']);
  expect(await text()).toBe('… …');
  answer('Ada');
  await soon(text).toBe('Ada Ada');

  await page.clock.runFor(30_000);
  await soon(() => requests).toEqual(['/api/users/7', '/api/users/7']);
  expect(await text()).toBe('Ada Ada');
  answer('Grace');
  await soon(text).toBe('Grace Grace');

  isFailing = true;
  await page.reload();
  await soon(async () => {
    await page.clock.runFor(5000); // past the wait before each retry
    return text();
  }).toBe('Not available Not available');
  expect(errors).toEqual([]);
});
