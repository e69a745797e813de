import { text } from 'node:stream/consumers';
import { expect, test } from 'vitest';
import { HttpError } from 'halflife-cache';
import { loopbackServer } from '../support/http-server';
import { samplesOf } from '../support/samples';

const ada = { id: 1, name: 'Ada' };

test("the example API's caches load from the server", async () => {
  const server = await loopbackServer((response, { url }) => response.end(JSON.stringify(url)));
  const { users, todos, searches } = await samplesOf('README.md', server.url).load('caches.ts');

  expect(await users.getOrLoad(1)).toBe('/users/1');
  expect(await todos.getOrLoad()).toBe('/todos');
  expect(await searches.getOrLoad('a&b')).toBe('/users?q=a%26b');
});

test("it sends JSON with the caller's headers, and a failed response is an error", async () => {
  const server = await loopbackServer(async (response, request) => {
    response.statusCode = request.method === 'PUT' ? 200 : 500;
    response.end((await text(request)) || '{}');
  });
  const { api } = await samplesOf('README.md', server.url).load('api.ts');

  expect(await api.saveUser(ada, { headers: { cookie: 'a=1' } })).toEqual(ada);
  expect(server.requests[0].headers).toMatchObject({
    cookie: 'a=1',
    'content-type': 'application/json',
  });
  await expect(api.user(1)).rejects.toThrow(HttpError);
});
