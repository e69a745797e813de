import type { IncomingMessage, ServerResponse } from 'node:http';
import { json } from 'node:stream/consumers';
import { loopbackServer } from '../support/http-server';

type Handler = (request: IncomingMessage, response: ServerResponse) => unknown;

/** The server behind the manual's example API. A test changes its fields to steer it. */
export async function exampleServer() {
  const state = {
    names: new Map([
      [1, 'Ada'],
      [2, 'Grace'],
    ]),
    /** Answers every request with this status, if set. */
    failWith: 0,
    pollsUntilDone: 0,
    trpc: undefined as Handler | undefined,
  };
  let held: Promise<void> | undefined;

  async function answer(request: IncomingMessage) {
    const { pathname, searchParams } = new URL(request.url!, 'http://127.0.0.1');
    const [, kind, id, page] = pathname.split('/');
    const users = () => [...state.names].map(([id, name]) => ({ id, name }));
    if (request.method === 'PUT') {
      state.names.set(Number(id), ((await json(request)) as { name: string }).name);
    }
    if (kind === 'jobs') return { done: --state.pollsUntilDone <= 0 };
    if (kind === 'posts') return { posts: [{ title: `Post ${page}` }], next: Number(page) + 1 };
    if (id) return users().find((user) => user.id === Number(id));
    return users().filter(({ name }) => name.includes(searchParams.get('q') ?? ''));
  }

  const server = await loopbackServer(async (response, request) => {
    if (request.url!.startsWith('/trpc')) return state.trpc!(request, response);
    await held;
    const body = state.failWith ? undefined : await answer(request);
    response.writeHead(state.failWith || (body ? 200 : 404), {
      'content-type': 'application/json',
    });
    response.end(JSON.stringify(body ?? { error: 'Refused' }));
  });

  return Object.assign(state, server, {
    log: () => server.requests.map(({ method, url }) => `${method} ${url}`),
    /** Answers nothing until the function that this returns is called. */
    hold() {
      let release!: () => void;
      held = new Promise((resolve) => (release = resolve));
      return release;
    },
  });
}
