import { createServer } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { createApiHandler } from '../../stories/api/server.ts';
import { demoHeaders } from '../../stories/api/types.ts';

const server = createServer(createApiHandler());

beforeAll(() => new Promise((resolve) => server.listen(0, '127.0.0.1', resolve)));
afterAll(() => {
  server.close();
  server.closeAllConnections();
});

async function ask(path, init = {}) {
  const response = await fetch(`http://127.0.0.1:${server.address().port}/api${path}`, init);
  return { status: response.status, body: await response.json() };
}

describe('the demo API', () => {
  it('serves real countries', async () => {
    expect((await ask('/countries')).body.length).toBeGreaterThan(240);
    expect((await ask('/countries/CH')).body).toMatchObject({
      name: 'Switzerland',
      capital: 'Bern',
      languages: ['German', 'French', 'Italian'],
    });
  });

  it('fails or delays only the request that asks for it', async () => {
    const slow = ask('/countries/CH', { headers: { [demoHeaders.latency]: '10000' } });
    slow.catch(() => 'dropped when the server closes');
    const failed = await ask('/countries/CH', { headers: { [demoHeaders.failing]: 'true' } });

    expect(failed.status).toBe(503);
    expect(await Promise.race([slow.then(() => 'slow'), ask('/countries/FR')])).toMatchObject({
      status: 200,
    });
  });

  it('keeps one visit’s changes from another', async () => {
    const as = (visit) => ({ headers: { [demoHeaders.visit]: visit } });
    await ask('/todos', { ...as('a'), method: 'POST', body: '{"id":"map","title":"Buy a map"}' });

    expect((await ask('/todos', as('a'))).body).toHaveLength(5);
    expect((await ask('/todos', as('b'))).body).toHaveLength(4);
  });

  it('accepts a token until its expires_in has passed', async () => {
    const use = async ({ body }) =>
      (await ask('/account', { headers: { authorization: `Bearer ${body.access_token}` } })).status;
    const long = await ask('/token?seconds=600', { method: 'POST' });
    const short = await ask('/token?seconds=1', { method: 'POST' });
    await sleep(1100);

    expect([await use(long), await use(short)]).toEqual([200, 401]);
  });

  it.each([
    ['an unknown country', '/countries/__proto__', {}, 404, /__proto__/],
    ['a broken escape', '/countries/%E0', {}, 400, /%E0/],
    ['an unknown route', '/planets', {}, 404, /GET \/api\/planets/],
    ['a bad cursor', '/feed?cursor=-1', {}, 400, /cursor/],
    ['a bad latency', '/feed', { headers: { [demoHeaders.latency]: 'soon' } }, 400, /latency/],
    ['a body that is not JSON', '/todos', { method: 'POST', body: '{' }, 400, /JSON/],
    ['a huge body', '/todos', { method: 'POST', body: 'x'.repeat(1e6) }, 413, /bytes/],
    ['a locked to-do', '/todos/visa', { method: 'PATCH', body: '{"done":true}' }, 423, /locked/],
  ])('refuses %s, and says why', async (_case, path, init, status, reason) => {
    expect(await ask(path, init)).toEqual({
      status,
      body: { error: expect.stringMatching(reason) },
    });
  });
});
