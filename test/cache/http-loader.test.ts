import { getEventListeners, once } from 'node:events';
import { createScope, HttpError, httpLoader } from 'halflife-cache';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { deferred, record, testCache } from '../support/cache.js';
import { loopbackServer } from '../support/http-server.js';

async function served(handle, options = undefined, targetOf = (url) => url) {
  const server = await loopbackServer(handle);
  const load = httpLoader((key, context) => targetOf(`${server.url}/${key}`, context), options);
  return { ...server, cache: testCache({ name: 'api', load }) };
}

const echo = (response, { url, method, headers }) =>
  response.end(JSON.stringify({ url, method, headers }));
const failureOf = (cache) => cache.getOrLoad('a').then(expect.unreachable, (error) => error);

describe('httpLoader, against a real server', () => {
  it.each([
    ['a string', (url) => url],
    ['a URL', (url) => new URL(url)],
    ['a Request', (url) => new Request(url)],
    ['a promise', async (url) => url],
  ])('fetches %s as JSON, and asks caches on the way to revalidate', async (_name, targetOf) => {
    const { cache } = await served(echo, undefined, targetOf);

    expect(await cache.getOrLoad('a')).toMatchObject({
      url: '/a',
      headers: { 'cache-control': 'max-age=0' },
    });
  });

  it.each([
    ['init', { init: { cache: 'force-cache' } }, undefined],
    ['the Request', undefined, (url) => new Request(url, { cache: 'force-cache' })],
  ])('does not revalidate if %s says otherwise', async (_name, options, targetOf) => {
    const { cache } = await served(echo, options, targetOf);

    expect((await cache.getOrLoad('a')).headers).not.toHaveProperty('cache-control');
  });

  it("keeps a Request's method and headers, made from the scope, beside those of init", async () => {
    const { cache } = await served(
      echo,
      { init: { headers: { accept: 'application/json', authorization: 'nobody' } } },
      (url, { scope }) =>
        new Request(url, { method: 'POST', headers: { authorization: scope.context } }),
    );
    const scope = createScope({ context: 'ann' });
    onTestFinished(() => scope.dispose());

    expect(await scope.of(cache).getOrLoad('a')).toMatchObject({
      method: 'POST',
      headers: { accept: 'application/json', authorization: 'ann' },
    });
  });

  it('uses the given fetch and parse', async () => {
    const own = vi.fn(fetch);
    const parse = async (response, key) => `${key}: ${await response.text()}`;
    const { cache } = await served((response) => response.end('plain'), { fetch: own, parse });

    expect(await cache.getOrLoad('a')).toBe('a: plain');
    expect(own).toHaveBeenCalledOnce();
  });

  it.each([204, 205])('stores null for status %i', async (status) => {
    const { cache } = await served((response) => response.writeHead(status).end());

    expect([await cache.getOrLoad('a'), cache.has('a')]).toEqual([null, true]);
  });

  it('names the cache, URL and status when it gets HTML in place of JSON', async () => {
    const { cache, url } = await served((response) =>
      response.writeHead(200, { 'content-type': 'text/html' }).end('<!doctype html>'),
    );

    expect((await failureOf(cache)).message).toContain(
      `Cache "api": ${url}/a answered 200 with a body that is not JSON (text/html)`,
    );
  });

  it('throws an HttpError with the status, URL, headers and body', async () => {
    const { cache, url } = await served((response) =>
      response.writeHead(404, { 'x-trace': '7' }).end('no such user'),
    );
    const error = await failureOf(cache);

    expect(error).toBeInstanceOf(HttpError);
    expect(error).toMatchObject({
      name: 'HttpError',
      message: `${url}/a answered 404 Not Found`,
      status: 404,
      url: `${url}/a`,
      body: 'no such user',
    });
    expect(error.headers.get('x-trace')).toBe('7');
  });

  it('still gives the status if the body of an error breaks off', async () => {
    const { cache } = await served((response) =>
      response.writeHead(502).write('half', () => response.socket.end()),
    );

    expect(await failureOf(cache)).toMatchObject({ status: 502, body: '' });
  });

  it('closes the connection when nobody waits any more', async () => {
    const arrived = deferred();
    const { cache } = await served(arrived.resolve);
    const watcher = record(cache.watch('a'));
    const response = await arrived.promise;
    watcher.stop();
    await once(response, 'close');

    expect(response.writableEnded).toBe(false);
  });

  it.each([
    ['init', (signal) => [{ init: { signal } }]],
    ['the Request', (signal) => [undefined, (url) => new Request(url, { signal })]],
  ])('obeys the signal of %s too', async (_name, argumentsFor) => {
    const [controller, reason] = [new AbortController(), new Error('too slow')];
    const { cache } = await served(
      () => controller.abort(reason),
      ...argumentsFor(controller.signal),
    );

    expect(await failureOf(cache)).toBe(reason);
  });

  it('leaves no listener on a signal that outlives its loads', async () => {
    const { signal } = new AbortController();
    const { cache } = await served(echo, { init: { signal } });
    await cache.getOrLoad('a');

    expect(getEventListeners(signal, 'abort')).toEqual([]);
  });

  it('refuses a target that is not a URL, and sends nothing', async () => {
    const { cache, requests } = await served(echo, undefined, () => undefined);

    expect((await failureOf(cache)).message).toMatch(/"api".*URL or Request for key "a"/);
    expect(requests).toEqual([]);
  });

  it.each([
    [['/users'], /needs a function/],
    [[String, { cacheHeaders: 'yes' }], /cacheHeaders must be true or false/],
    [[String, { init: 'GET' }], /init must be an object/],
    [[String, { headers: {} }], /unknown option "headers"/],
  ])('refuses the arguments %j', (given, message) => {
    expect(() => httpLoader(...given)).toThrow(message);
  });
});
