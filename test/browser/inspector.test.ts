import axe from 'axe-core';
import type { Browser, BrowserContextOptions, Page } from 'playwright';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { serveBrowserApp, type BrowserApp } from '../support/browser-app.js';
import { launchChromium } from '../support/chromium.js';

let browser: Browser;
let app: BrowserApp;

beforeAll(async () => {
  app = await serveBrowserApp({
    entry: new URL('./fixtures/inspector.tsx', import.meta.url),
    handle: (_request, response) =>
      response
        .writeHead(200, {
          'content-type': 'text/html',
          'content-security-policy': "style-src 'self'",
        })
        .end(
          '<link rel="icon" href="data:,"><div id="root"></div><script type="module" src="/app.js"></script>',
        ),
  });
  browser = await launchChromium();
});

afterAll(() => Promise.all([browser?.close(), app?.close()]));

/** Opens the fixture, whose query string is the inspector's props. Any complaint fails the test. */
async function visit(path: string, options: BrowserContextOptions = {}) {
  const page = await browser.newPage(options);
  const complaints: string[] = [];
  page.on('pageerror', (error) => complaints.push(error.message));
  page.on('console', (line) => line.type() === 'error' && complaints.push(line.text()));
  onTestFinished(async () => {
    await page.close();
    expect(complaints).toEqual([]);
  });
  await page.goto(app.url + path);
  await page.getByRole('button', { name: 'Cache inspector' }).waitFor();
  return page;
}

const eventually = <T>(read: () => Promise<T>) => expect.poll(read, { timeout: 30_000 });
const focused = (page: Page) =>
  page.evaluate(() => document.activeElement!.ariaLabel ?? document.activeElement!.textContent);
const styleOf = (page: Page, selector: string, property: string) =>
  page
    .locator(selector)
    .first()
    .evaluate((element, name) => getComputedStyle(element).getPropertyValue(name), property);

describe('the inspector in Chromium', () => {
  it.each([
    ['inline', 'light', 600],
    ['inline', 'dark', 360],
    ['docked', 'light', 360],
    ['docked', 'dark', 1280],
  ])('%s, %s and %i px wide, satisfies axe and fits', async (mode, theme, width) => {
    const page = await visit(`/?mode=${mode}&theme=${theme}`, {
      viewport: { width, height: 1400 },
    });
    await page.evaluate(axe.source);
    const faults = async () => {
      const { violations } = await page.evaluate<axe.AxeResults>('axe.run()');
      return violations.map(({ id, nodes }) => `${id}: ${nodes[0]!.html}`);
    };
    expect(await faults()).toEqual([]);
    if (mode === 'docked') await page.getByRole('button', { name: 'Cache inspector' }).click();
    await page.evaluate('fill()');
    await page.getByRole('button', { name: 'Resize' }).click();
    await page.getByRole('row', { name: /"CH"/ }).click();
    expect(await faults()).toEqual([]);

    const overflow = await page
      .locator('html, .hl-panel, .hl-scroller')
      .evaluateAll((all) => all.filter((box) => box.scrollWidth > box.clientWidth).length);
    expect(overflow).toBe(0);
  });

  it('renders a few dozen rows of 10,000, and reaches each by scroll, key or search', async () => {
    const page = await visit('/?mode=inline');
    await page.evaluate(`countries.configure({ maxEntries: 0 });
      for (let index = 0; index < 10_000; index++) countries.set('k' + index, { index });`);
    const grid = page.getByRole('grid');
    await eventually(() => grid.getAttribute('aria-rowcount')).toBe('10001');
    expect(await page.getByRole('row').count()).toBeLessThan(40);
    expect(await page.getByRole('listitem').count()).toBeLessThan(40);
    const lowestRow = () =>
      grid.evaluate((element) => {
        const { left, bottom } = element.getBoundingClientRect();
        return document.elementFromPoint(left + 5, bottom - 5)!.textContent;
      });

    await grid.evaluate((element) => element.scrollTo(0, element.scrollHeight / 2));
    await eventually(lowestRow).toMatch(/^"k499\d"/);
    await grid.press('End');
    await eventually(lowestRow).toMatch(/^"k0"/);
    expect(await page.getByRole('treeitem').allTextContents()).toEqual(['Object', 'index: 0']);
    await page.getByRole('searchbox', { name: /keys/ }).fill('k7777');
    expect(await page.getByRole('row').count()).toBe(2);
  });

  it('is opened, used and closed by keyboard alone', async () => {
    const page = await visit('/');
    const tabTo = async (name: string) => {
      for (let stop = 0; stop < 15 && (await focused(page)) !== name; stop++) {
        await page.keyboard.press('Tab');
      }
      expect(await focused(page)).toBe(name);
    };
    await page.evaluate(`countries.set('a', 1); countries.set('b', 2)`);
    await tabTo('Cache inspector');
    await page.keyboard.press('Enter');
    await tabTo('Entries of countries');
    await page.keyboard.press('ArrowDown');
    await tabTo('Delete');
    await page.keyboard.press('Space');
    expect(await page.evaluate('countries.keys()')).toEqual(['a']);
    await tabTo('Close entry');
    await page.keyboard.press('Enter');
    expect(await focused(page)).toBe('Entries of countries');
    await page.keyboard.press('Escape');
    expect([await focused(page), await page.getByRole('grid').count()]).toEqual([
      'Cache inspector',
      0,
    ]);
  });

  it('follows the system theme, and shuts out the styles of the app', async () => {
    const page = await visit('/?mode=inline', { colorScheme: 'dark' });
    expect(await styleOf(page, '.hl-inspector', 'color-scheme')).toBe('dark');
    await page.emulateMedia({ colorScheme: 'light' });
    expect(await styleOf(page, '.hl-inspector', 'color-scheme')).toBe('light');
    await page.addStyleTag({ content: 'button, h1 { min-width: 300px }' });
    expect(await styleOf(page, 'h1', 'min-width')).toBe('300px');
    expect(await styleOf(page, '.hl-button', 'min-width')).toBe('auto');
  });

  it('is styled under a content security policy that forbids inline styles', async () => {
    const page = await visit('/strict');
    expect(await styleOf(page, '.hl-inspector', 'position')).toBe('fixed');
  });

  it('keeps alive neither a removed value nor a dropped cache that it is showing', async () => {
    const page = await visit('/?mode=inline');
    const devtools = await page.context().newCDPSession(page);
    const isAlive = async (name: string) => {
      await devtools.send('HeapProfiler.collectGarbage');
      return page.evaluate(`!!${name}.deref()`);
    };
    await page.evaluate(`{
      window.held = createCache({ name: 'passing', lifetime: 3_600_000 });
      held.set('kept', { a: 1 });
      held.set('removed', { nested: { a: 2 } });
      window.weakCache = new WeakRef(held);
      window.weakValue = new WeakRef(held.peek('removed'));
    }`);
    await page.getByRole('button', { name: /passing/ }).click();
    await page.getByRole('row', { name: /removed/ }).click();
    expect(await isAlive('weakValue')).toBe(true);
    await page.evaluate(`held.delete('removed')`);
    await eventually(() => isAlive('weakValue')).toBe(false);

    await page.getByRole('row', { name: /kept/ }).click();
    await page.evaluate('window.held = undefined');
    await eventually(() => isAlive('weakCache')).toBe(false);
    await page.getByRole('button', { name: /passing/ }).waitFor({ state: 'detached' });
  });
});
