import { expiry, httpLoader } from 'halflife-cache';
import { filter, firstValueFrom } from 'rxjs';
import { afterEach, beforeEach, describe, expect, it, vi } from 'vitest';
import { advance, HOUR, jumpClock, record, SECOND, testCache } from '../support/cache.js';
import { loopbackServer } from '../support/http-server.js';

const NOW = Date.UTC(2030, 0, 6, 12);
/** The lifetime of the cache's own policy, in seconds. */
const POLICY = 777;
const dateIn = (seconds) => new Date(NOW + seconds * SECOND).toUTCString();

// The sockets are real; only the clock, and the timers that the cache uses, are not.
beforeEach(
  () => void vi.useFakeTimers({ now: NOW, toFake: ['Date', 'setTimeout', 'clearTimeout'] }),
);
afterEach(() => void vi.useRealTimers());

async function answering(status, headers, options = {}, onRequest = () => {}) {
  const { url } = await loopbackServer((response) => {
    onRequest();
    response.writeHead(status, headers).end('"body"');
  });
  const load = httpLoader(() => url, { cacheHeaders: true, ...options });
  return testCache({ load, lifetime: POLICY * SECOND, retryDelay: SECOND });
}

/** For how many seconds a response is fresh; 0 if it is not stored. */
async function freshFor(...given) {
  const cache = await answering(200, ...given);
  expect(await cache.getOrLoad('a')).toBe('body');
  return cache.count && (cache.entry('a').expiresAt - Date.now()) / SECOND;
}

describe('with cacheHeaders, the lifetime follows RFC 9111', () => {
  it.each([
    ['max-age=60', 60],
    ['Public, MAX-AGE=60', 60],
    ['max-age="60"', 60],
    ['max-age=060 , must-revalidate', 60],
    [',, max-age=60,', 60],
    ['max-age=60, max-age=5', 60],
    [['max-age=60', 'max-age=5'], 60],
    ['s-maxage=5, max-age=60', 60],
    ['private, max-age=60', 60],
    ['note="a, max-age=5, no-store", max-age=60', 60],
    ['note="a \\", no-store", max-age=60', 60],
    ['no-cache="set-cookie", max-age=60', 60],
    ['max-age=99999999999999999999999', Infinity],
    ['max-age=0', 0],
    ['max-age=-5', 0],
    ['max-age=1.5', 0],
    ['max-age=1e3', 0],
    ['max-age=soon', 0],
    ['max-age', 0],
    ['no-store', 0],
    ['No-Cache', 0],
    ['max-age=60, no-cache', 0],
    [['max-age=60', 'NO-STORE'], 0],
    ['public', POLICY],
    ['s-maxage=5', POLICY],
    ['x-max-age=5, no-store-please', POLICY],
  ])('Cache-Control: %j gives %d s', async (value, seconds) => {
    expect(await freshFor({ 'Cache-Control': value })).toBe(seconds);
  });

  it.each([
    ['20', 40],
    ['20, 50', 40],
    ['60', 0],
    ['99999999999999999999999', 0],
    ['-20', 60],
    ['old', 60],
  ])('Age: %s leaves %d s of max-age=60', async (age, seconds) => {
    expect(await freshFor({ 'Cache-Control': 'max-age=60', Age: age })).toBe(seconds);
  });

  it.each([
    ['Sun, 06 Jan 2030 12:01:00 GMT', 60],
    ['SUN, 06 JAN 2030 12:01:00 gmt', 60],
    ['Sunday, 06-Jan-30 12:01:00 GMT', 60],
    ['Sun Jan  6 12:01:00 2030', 60],
    ['Fri, 31 Dec 9999 23:59:59 GMT', Infinity],
    ['Sunday, 06-Nov-94 08:49:37 GMT', 0],
    ['Sun, 06 Jan 2030 11:59:00 GMT', 0],
    ['0', 0],
    ['-1', 0],
    ['', 0],
    ['2031', 0],
    ['2031-01-01T00:00:00Z', 0],
    ['Sun, 06 Jan 2031 12:01:00 PST', 0],
    ['Sun, 31 Feb 2031 12:01:00 GMT', 0],
    ['Sun, 06 Foo 2031 12:01:00 GMT', 0],
    ['Sun, 06 Jan 2031 25:01:00 GMT', 0],
  ])('Expires: %j gives %d s', async (date, seconds) => {
    expect(await freshFor({ Expires: date })).toBe(seconds);
  });

  it.each([
    ['max-age wins over Expires', { 'Cache-Control': 'max-age=60', Expires: '0' }, 60],
    ['Expires counts from Date', { Date: dateIn(-3600), Expires: dateIn(-3540) }, 60],
    ['an invalid Date is ignored', { Date: 'today', Expires: dateIn(60) }, 60],
    ['Age counts against Expires', { Date: dateIn(-20), Expires: dateIn(40), Age: '20' }, 40],
    ['a slow server clock costs nothing', { Date: dateIn(-3600), 'Cache-Control': 'max-age=9' }, 9],
    ['Age alone leaves it to the policy', { Age: '20' }, POLICY],
    ['no header leaves it to the policy', {}, POLICY],
  ])('%s', async (_name, headers, seconds) => {
    expect(await freshFor(headers)).toBe(seconds);
  });

  it('the time that the response took counts as age', async () => {
    const slowly = () => jumpClock(10 * SECOND);

    expect(await freshFor({ 'Cache-Control': 'max-age=60' }, {}, slowly)).toBe(50);
  });

  it('a lifetime given by parse wins', async () => {
    const parse = (response, _key, { expireIn }) => (expireIn(5 * SECOND), response.json());

    expect(await freshFor({ 'Cache-Control': 'max-age=60' }, { parse })).toBe(5);
  });

  it('a watcher sees a no-store response, and it is not fetched over and over', async () => {
    const cache = await answering(200, { 'Cache-Control': 'no-store' });
    const watcher = record(cache.watch('a'));
    await cache.getOrLoad('a');
    await advance(HOUR);

    expect(watcher.last).toMatchObject({ value: 'body', stale: true });
    expect(cache.stats().loads).toBe(1);
  });
});

describe('a response that the browser may have stored ages from its Date', () => {
  const earlier = dateIn(-4);

  it.each([
    ['default', { Date: earlier, Expires: dateIn(56) }, 56],
    ['default', { Date: earlier, 'Cache-Control': 'max-age=60' }, 56],
    ['force-cache', { Date: earlier, 'Cache-Control': 'max-age=60' }, 56],
    ['force-cache', { Date: earlier, 'Cache-Control': 'max-age=3' }, 0],
    ['default', { Date: earlier, 'Cache-Control': 'max-age=60', Age: '20' }, 40],
    ['default', { Date: dateIn(3600), 'Cache-Control': 'max-age=60' }, 60],
    ['default', { Expires: dateIn(56) }, 56],
    ['reload', { Date: earlier, 'Cache-Control': 'max-age=60' }, 60],
  ])('cache: %s with %j gives %d s', async (cache, headers, seconds) => {
    expect(await freshFor(headers, { init: { cache } })).toBe(seconds);
  });
});

describe('after a redirect, whose own headers fetch hides', () => {
  async function redirected(cacheControl, options, loaderOptions = {}) {
    const { url } = await loopbackServer((response, request) =>
      request.url === '/'
        ? response.writeHead(302, { Location: '/target', 'Cache-Control': 'no-store' }).end()
        : response.writeHead(200, { 'Cache-Control': cacheControl }).end('"body"'),
    );
    const load = httpLoader(() => url, { cacheHeaders: true, ...loaderOptions });
    const cache = testCache({ load, ...options });
    await cache.getOrLoad('a');
    return cache.count && (cache.entry('a').expiresAt - Date.now()) / SECOND;
  }

  it.each([
    ['max-age=31536000', POLICY],
    ['max-age=60', 60],
    ['no-store', 0],
    ['public', POLICY],
  ])('%s gives %d s: the lifetime of the cache at most', async (cacheControl, seconds) => {
    expect(await redirected(cacheControl, { lifetime: POLICY * SECOND })).toBe(seconds);
  });

  it('an expiry policy is the limit too', async () => {
    const policy = expiry.created((value) => value.length * SECOND);

    expect(await redirected('max-age=60', { expiry: policy })).toBe('body'.length);
  });

  it('a lifetime given by parse still wins', async () => {
    const parse = (response, _key, { expireIn }) => (expireIn(HOUR), response.json());

    expect(await redirected('max-age=60', { lifetime: SECOND }, { parse })).toBe(3600);
  });
});

it('without cacheHeaders, the policy sets the lifetime', async () => {
  expect(await freshFor({ 'Cache-Control': 'no-store' }, { cacheHeaders: undefined })).toBe(POLICY);
});

describe('after a bad status, a watched key', () => {
  async function failedOnce(status, headers = {}) {
    const cache = await answering(status, headers);
    const watcher = record(cache.watch('a'));
    await firstValueFrom(cache.watch('a').pipe(filter(({ failures }) => failures > 0)));
    return { cache, watcher };
  }

  it.each([400, 401, 403, 404, 410, 422])('is not retried for %i', async (status) => {
    const { cache, watcher } = await failedOnce(status, { 'Retry-After': '1' });
    await advance(HOUR);

    expect(watcher.last).toMatchObject({ status: 'error', error: { status } });
    expect(cache.stats().loads).toBe(1);
  });

  it.each([
    [408, {}, 1],
    [429, {}, 1],
    [500, {}, 1],
    [429, { 'Retry-After': '120' }, 120],
    [503, { 'Retry-After': dateIn(90) }, 90],
    [503, { 'Retry-After': dateIn(3690), Date: dateIn(3600) }, 90],
    [503, { 'Retry-After': dateIn(-90) }, 1],
    [503, { 'Retry-After': '0' }, 1],
    [503, { 'Retry-After': 'later' }, 1],
  ])('is retried for %i with %j after %d s', async (status, headers, seconds) => {
    const { cache } = await failedOnce(status, headers);
    vi.advanceTimersByTime(seconds * SECOND - 1);
    expect(cache.stats().loads).toBe(1);
    vi.advanceTimersByTime(1);

    expect(cache.stats().loads).toBe(2);
  });
});
