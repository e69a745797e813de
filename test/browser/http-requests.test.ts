import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { serveBrowserApp } from '../support/browser-app.js';
import { loopbackServer } from '../support/http-server.js';
import { launchTabs } from '../support/tabs.js';

let browser, app, tab;
let agedRequests = 0;

function handle({ url, headers }, response) {
  if (url === '/moved') {
    response.writeHead(302, { location: '/lasting', 'cache-control': 'no-store' }).end();
  } else if (url === '/lasting') {
    response.writeHead(200, { 'cache-control': 'max-age=31536000' }).end('1');
  } else if (url === '/aged') {
    // As it would be had the browser stored it 4 s ago.
    const [date, expires] = [-4000, 600_000].map((ms) => new Date(Date.now() + ms).toUTCString());
    agedRequests++;
    response.writeHead(200, { date, expires }).end(String(Date.parse(expires)));
  } else if (url === '/windows') {
    response.writeHead(200, { 'content-type': 'application/json; charset=windows-1252' });
    response.end(Buffer.from([0x22, 0xe9, 0x80, 0x22]));
  } else {
    response.end(JSON.stringify({ url, headers }));
  }
}

beforeAll(async () => {
  const entry = new URL('fixtures/http-requests.ts', import.meta.url);
  [browser, app] = await Promise.all([launchTabs(), serveBrowserApp({ entry, handle })]);
});
afterAll(() => Promise.all([browser.close(), app.close()]));

const valueOf = async (call: string) => (await tab.evaluate(call)).value;

async function secondsFresh(path: string) {
  const entry = await tab.evaluate(
    (given) => load(location.origin + given, { cacheHeaders: true }, { lifetime: 60_000 }),
    path,
  );
  return (entry.expiresAt - entry.updatedAt) / 1000;
}

async function limitsRedirects() {
  expect(await secondsFresh('/moved')).toBe(60);
  expect(await secondsFresh('/lasting')).toBeGreaterThan(30_000_000);
}

describe('httpLoader in Chromium', () => {
  beforeAll(async () => void (tab = await browser.open(`${app.url}/?secret`)));

  it.each([
    [{}, {}, '/?secret'],
    [{ referrerPolicy: 'no-referrer' }, {}, undefined],
    [{ referrerPolicy: 'no-referrer' }, { headers: { accept: '*/*' } }, undefined],
    [{ referrerPolicy: 'origin' }, {}, '/'],
    [{ referrer: '' }, {}, undefined],
    [{ referrer: '/elsewhere' }, {}, '/elsewhere'],
    [{}, { referrerPolicy: 'no-referrer' }, undefined],
  ])('a Request with %j and init %j sends the referrer %s', async (own, init, path) => {
    const { value } = await tab.evaluate(
      (own, init) => load(new Request('/echo', own), { init }),
      own,
      init,
    );

    expect(value.headers.referer).toBe(path && app.url + path);
  });

  it('a response from the browser’s cache is not fresh past its Expires', async () => {
    const loadAged = () => load('/aged', { cacheHeaders: true, init: { cache: 'default' } });
    await tab.evaluate(loadAged);
    const { value: expires, expiresAt } = await tab.evaluate(loadAged);

    expect([agedRequests, expiresAt]).toEqual([1, expires]);
  });

  it.each([
    ['', 600],
    ['Age, Date, Retry-After', 300],
  ])(
    'another origin that exposes %j makes max-age=600 with Age: 300 last %d s',
    async (exposed, seconds) => {
      const { url } = await loopbackServer((response) => {
        const cors = {
          'access-control-allow-origin': '*',
          'access-control-expose-headers': exposed,
        };
        response.writeHead(200, { ...cors, 'cache-control': 'max-age=600', age: '300' }).end('1');
      });
      const entry = await tab.evaluate((given) => load(given, { cacheHeaders: true }), url);

      expect(Math.ceil((entry.expiresAt - entry.updatedAt) / 100_000) * 100).toBe(seconds);
    },
  );

  it('a redirected response gets the lifetime of the cache at most', limitsRedirects);

  it('a body is decoded as declared', async () => {
    expect(await valueOf(`load('/windows')`)).toBe('é€');
  });
});

describe('httpLoader on React Native’s fetch', () => {
  beforeAll(async () => {
    tab = await browser.open(app.url);
    await tab.evaluate('becomeReactNative()');
  });

  it.each([
    [`'/echo?signature=1'`, 'max-age=0'],
    [`new URL('/echo?signature=1', location)`, 'max-age=0'],
    [`new Request('/echo?signature=1')`, 'max-age=0'],
    [`'/echo?signature=1', { init: { cache: 'no-store' } }`, 'no-cache, no-store'],
    [`'/echo?signature=1', { init: { headers: { 'Cache-Control': 'max-age=9' } } }`, 'max-age=9'],
    [`'/echo?signature=1', { init: { cache: 'default' } }`, undefined],
  ])('%s keeps its URL, and sends Cache-Control: %s', async (given, cacheControl) => {
    const { url, headers } = await valueOf(`load(${given})`);

    expect([url, headers['cache-control']]).toEqual(['/echo?signature=1', cacheControl]);
  });

  it('a Request keeps its headers', async () => {
    const request = `new Request('/echo', { headers: { authorization: 'ann' } })`;

    expect((await valueOf(`load(${request})`)).headers.authorization).toBe('ann');
  });

  it('a redirected response gets the lifetime of the cache at most', limitsRedirects);

  it('a body that cannot be decoded is refused by name, not garbled', async () => {
    await expect(valueOf(`load('/windows')`)).rejects.toThrow('in the charset "windows-1252"');
  });
});
