import type { Browser, Page } from 'playwright';
import { afterAll, beforeAll, beforeEach, describe, expect, it, onTestFinished } from 'vitest';
import { serveBrowserApp, type BrowserApp } from '../support/browser-app.js';
import { deferred, HOUR } from '../support/cache.js';
import { launchChromium } from '../support/chromium.js';
import { LIFETIME, notes, type PageName } from './fixtures/ssr-app.js';
import { streamPage } from './fixtures/ssr-server.js';

let browser: Browser;
let app: BrowserApp;
/** Each request for data, as `server first` or `browser first`. */
let requests: string[];
/** What the API answers. A test replaces it to change an answer or hold it back. */
let answer: (topic: string, person: string) => string | Promise<string>;

beforeAll(async () => {
  app = await serveBrowserApp({
    entry: new URL('./fixtures/ssr-client.tsx', import.meta.url),
    async handle(request, response) {
      // On a slow machine, an idle connection can time out just as it is reused.
      response.setHeader('connection', 'close');
      const topic = request.url!.split('/api/')[1];
      if (!topic) return streamPage(request, response);
      const { 'user-agent': agent, cookie = '' } = request.headers;
      requests.push(`${agent?.includes('Chrome') ? 'browser' : 'server'} ${topic}`);
      response.end(await answer(topic, cookie.replace('person=', '')));
    },
  });
  browser = await launchChromium();
});

afterAll(() => Promise.all([browser?.close(), app?.close()]));

beforeEach(() => {
  requests = [];
  answer = (topic) => `about ${topic}`;
});

/** Keeps one topic's answer back until the returned function is called. */
function holdBack(heldTopic: string) {
  const gate = deferred();
  answer = async (topic) => (topic === heldTopic && (await gate.promise), `about ${topic}`);
  return gate.resolve;
}

/** Opens a page without waiting for the end of its stream, and collects React's complaints. */
async function visit(name: PageName, prepare?: (page: Page) => Promise<unknown>) {
  const page = await browser.newPage();
  onTestFinished(() => page.close());
  const complaints: string[] = [];
  page.on('pageerror', (error) => complaints.push(error.message));
  page.on('console', (line) => /error|warning/.test(line.type()) && complaints.push(line.text()));
  await prepare?.(page);
  await page.goto(`${app.url}/${name}`, { waitUntil: 'commit' });
  const hydrated = (id: string) => page.locator(`#${id}[data-hydrated="true"]`).textContent();
  /** The cache's own count too, which a request still on its way cannot escape. */
  const browserLoads = () => page.evaluate('notes.stats().loads');
  return { page, complaints, hydrated, browserLoads };
}

/** Changes the server's HTML on its way to the browser. */
const tampering = (change: (html: string) => string) => (page: Page) =>
  page.route(/\/(prefetched|streamed)$/, async (route) => {
    const response = await route.fetch();
    await route.fulfill({ response, body: change(await response.text()) });
  });

describe('a page streamed by Node and hydrated by Chromium', () => {
  it.each<[PageName, string[]]>([
    ['prefetched', ['first']],
    ['streamed', ['first', 'second']],
    ['suspending', ['first', 'second']],
  ])('when %s, has no mismatch and no second request', async (name, topics) => {
    const { page, complaints, hydrated, browserLoads } = await visit(name);
    for (const topic of topics) expect(await hydrated(topic)).toBe(`about ${topic}`);
    expect(await page.getAttribute('#first', 'title')).toBe('1970-01-01T00:00:00.000Z 3');
    expect(complaints).toEqual([]);
    expect(requests.toSorted()).toEqual(topics.map((topic) => `server ${topic}`));
    expect(await browserLoads()).toBe(0);

    await page.evaluate(`notes.update('first', (note) => ({ ...note, text: 'edited' }))`);
    await page.getByText('edited').waitFor();
  });

  it('does complain when its HTML is wrong, so the check can fail', async () => {
    const wrong = tampering((html) => html.replace('>about first<', '>about nothing<'));
    const { complaints, hydrated } = await visit('prefetched', wrong);
    await hydrated('first');
    expect(complaints).toEqual([expect.stringContaining('Hydration failed')]);
  });

  it('hydrates one boundary while the next is on its way, and keeps an edit made meanwhile', async () => {
    const release = holdBack('second');
    const { page, complaints, hydrated, browserLoads } = await visit('streamed');
    expect(await hydrated('first')).toBe('about first');
    expect(await page.getByText('on its way').count()).toBe(1);
    // The second state is made after this edit, but holds the first key's older value.
    await page.evaluate(`notes.update('first', (note) => ({ ...note, text: 'edited' }))`);
    release();
    expect(await hydrated('second')).toBe('about second');
    expect(await hydrated('first')).toBe('edited');
    expect([complaints, await browserLoads()]).toEqual([[], 0]);
  });

  it('hydrates a late boundary that shows as loading a key that the browser has by then', async () => {
    const release = holdBack('second');
    const { page, complaints } = await visit('overlapping');
    await page.locator('#extra-first', { hasText: 'about extra' }).waitFor();
    release();
    await page.locator('#extra-second', { hasText: 'about extra' }).waitFor();
    expect(complaints).toEqual([]);
    expect(requests.toSorted()).toEqual(['browser extra', 'server first', 'server second']);
  });

  it.each<PageName>(['prefetched', 'suspending'])(
    'when %s, matches though its entries expired on the way, and then reloads them',
    async (name) => {
      answer = (topic) => (requests.includes(`browser ${topic}`) ? 'reloaded' : 'old');
      const { page, complaints } = await visit(name, ({ clock }) =>
        clock.setSystemTime(Date.now() + HOUR),
      );
      await page.locator('#first', { hasText: 'reloaded' }).waitFor();
      expect(complaints).toEqual([]);
      expect(requests.filter((request) => request === 'browser first')).toHaveLength(1);
    },
  );

  it('gives an entry no more than its lifetime when the browser is an hour behind', async () => {
    const { page, complaints, hydrated, browserLoads } = await visit('prefetched', ({ clock }) =>
      clock.setSystemTime(Date.now() - HOUR),
    );
    await hydrated('first');
    const left = await page.evaluate(`notes.entry('first').expiresAt - Date.now()`);
    expect(left).toBeLessThanOrEqual(LIFETIME);
    expect([complaints, await browserLoads()]).toEqual([[], 0]);
  });

  it.each<PageName>(['streamed', 'suspending'])(
    'when %s, keeps </script> as text',
    async (name) => {
      const text = `</script><script>window.ran = true</script><!--<script>\u2028"'&amp;</SCRIPT >`;
      answer = () => text;
      const { page, complaints, hydrated, browserLoads } = await visit(name);
      expect([await hydrated('first'), await hydrated('second')]).toEqual([text, text]);
      expect(await page.evaluate('window.ran')).toBeUndefined();
      expect([complaints, await browserLoads()]).toEqual([[], 0]);
    },
  );

  it('with a state that was cut short, gives a clear error and changes nothing', async () => {
    const cutShort = tampering((html) => html.replaceAll(/(id="state-\w+">[^<]*)[^<]{9}</g, '$1<'));
    const { page, browserLoads } = await visit('streamed', cutShort);
    expect(await page.getByRole('alert').nth(1).textContent()).toMatch(
      /^TypeError: Cannot hydrate: the state must be a whole string from dehydrate/,
    );
    expect([await page.evaluate('notes.count'), await browserLoads()]).toEqual([0, 0]);
  });
});

describe('200 interleaved requests for the same keys', () => {
  it.each<PageName>(['streamed', 'suspending'])(
    'when %s, each see only their own',
    async (name) => {
      const people = Array.from({ length: 200 }, (_, index) => `person-${index}`);
      // Nobody is answered until every page is in mid-render, and then in a scrambled order.
      const waiting: (() => void)[] = [];
      answer = (topic, person) =>
        new Promise((resolve) => {
          if (waiting.push(() => resolve(`${topic} of ${person}.`)) < 2 * people.length) return;
          waiting.forEach((_, index) => waiting[(index * 173) % waiting.length]!());
        });

      const owners = await Promise.all(
        people.map(async (person) => {
          const response = await fetch(`${app.url}/${name}`, {
            headers: { cookie: `person=${person}` },
          });
          const html = await response.text();
          expect(html).toContain(`>first of ${person}.<`);
          expect(html).toContain(`>second of ${person}.<`);
          return [...new Set(html.match(/person-\d+/g))].join();
        }),
      );
      expect(owners).toEqual(people);
      expect([requests.length, notes.count]).toEqual([400, 0]);
    },
  );
});
