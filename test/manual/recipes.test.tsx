// @vitest-environment jsdom
import * as TanStack from '@tanstack/react-router';
import {
  act,
  cleanup,
  configure,
  fireEvent,
  render,
  screen,
  waitFor,
} from '@testing-library/react';
import { createHTTPHandler } from '@trpc/server/adapters/standalone';
import 'fake-indexeddb/auto';
import { StrictMode, Suspense, type ReactNode } from 'react';
import { createMemoryRouter, RouterProvider } from 'react-router';
import { filter, firstValueFrom } from 'rxjs';
import { afterEach, describe, expect, onTestFinished, test, vi } from 'vitest';
import { WebSocket, WebSocketServer } from 'ws';
import { rootScope, whenSettled, type Cache } from 'halflife-cache';
import { samplesOf } from '../support/samples';
import { exampleServer } from './example-server';

configure({ asyncUtilTimeout: 20_000 });

afterEach(() => {
  cleanup();
  for (const cache of rootScope.caches()) cache.dispose();
  vi.unstubAllGlobals();
});

async function setUp() {
  const server = await exampleServer();
  const { load } = samplesOf('docs/recipes.md', server.url);
  return { server, load, ...(await load('caches.ts')) };
}

const show = (element: ReactNode) =>
  render(
    <StrictMode>
      <Suspense>{element}</Suspense>
    </StrictMode>,
  );

/** Watches a key until its retries, made quick, have run out. */
function failureOf(cache: Cache, key: unknown) {
  cache.configure({ retryDelay: 1 });
  return firstValueFrom(cache.watch(key).pipe(filter(({ status }) => status === 'error')));
}

type Load = ReturnType<typeof samplesOf>['load'];

const routers = {
  async 'React Router'(load: Load) {
    const { userRoute } = await load('react-router.tsx');
    const router = createMemoryRouter([{ path: '/', element: null }, userRoute]);
    show(<RouterProvider router={router} />);
    return (to: string) => router.navigate(to);
  },
  async 'TanStack Router'(load: Load) {
    vi.stubGlobal('scrollTo', () => {});
    const { router } = await load('tanstack-router.tsx');
    router.update({ ...router.options, history: TanStack.createMemoryHistory() });
    show(<TanStack.RouterProvider router={router} />);
    return (to: string) => router.navigate({ to });
  },
};

test.each(Object.entries(routers))(
  '%s waits for a first value, and shows a stale one while it reloads',
  async (_name, start) => {
    const { server, load, users } = await setUp();
    const go = await start(load);

    await go('/users/1');
    expect(users.peek(1)).toEqual({ id: 1, name: 'Ada' });
    await screen.findByText('Ada');
    await go('/users/2');
    await screen.findByText('Grace');
    expect(server.log()).toEqual(['GET /users/1', 'GET /users/2']);

    // React lets go of the first user a moment after it has shown the second.
    await act(async () => {});
    server.names.set(1, 'Ada L');
    users.invalidate(1);
    const release = server.hold();
    await go('/users/1');
    await screen.findByText('Ada');
    release();
    await screen.findByText('Ada L');
    expect(server.log()).toHaveLength(3);
  },
);

test('tRPC batches its loads, and retries a server error but not a refusal', async () => {
  const { server, load } = await setUp();
  const { router } = await load('trpc-server.ts');
  const { users } = await load('trpc.ts');
  server.trpc = createHTTPHandler({ router, basePath: '/trpc/' });

  const found = await Promise.all([users.getOrLoad(1), users.getOrLoad(2)]);
  expect(found.map(({ name }) => name)).toEqual(['Ada', 'Grace']);
  expect(server.log().filter((line) => line.includes('/trpc'))).toHaveLength(1);

  server.failWith = 500;
  expect(await failureOf(users, 3)).toMatchObject({ failures: 4 });
  server.trpc = createHTTPHandler({ router, basePath: '/' });
  expect(await failureOf(users, 4)).toMatchObject({
    failures: 1,
    error: { data: { code: 'NOT_FOUND' } },
  });
});

test('openapi-fetch loads, and retries a 503 but not a 404', async () => {
  const { server, load } = await setUp();
  const { users } = await load('openapi.ts');

  expect(await users.getOrLoad(1)).toEqual({ id: 1, name: 'Ada' });
  expect(await failureOf(users, 9)).toMatchObject({ failures: 1, error: { status: 404 } });
  server.failWith = 503;
  expect(await failureOf(users, 2)).toMatchObject({ failures: 4, error: { status: 503 } });
});

async function showForm(file: string) {
  const { server, load, users } = await setUp();
  const { UserForm } = await load(file);
  await users.prefetch(1);
  show(<UserForm id={1} />);
  const field = await screen.findByDisplayValue<HTMLInputElement>('Ada');
  const type = (value: string) => fireEvent.change(field, { target: { value } });
  return { server, users, field, type, button: screen.getByRole<HTMLButtonElement>('button') };
}

describe.each(['hook-form.tsx', 'form-action.tsx'])('the form of %s', (file) => {
  test('saves once, and ends on the saved name', async () => {
    const { server, users, field, type, button } = await showForm(file);
    const release = server.hold();
    type('Ada L');
    fireEvent.click(button);
    await waitFor(() => expect(button.disabled).toBe(true));
    fireEvent.click(button);
    release();
    await waitFor(() => expect(button.disabled).toBe(false));

    expect(users.peek(1).name).toBe('Ada L');
    expect(field.value).toBe('Ada L');
    expect(server.log()).toEqual(['GET /users/1', 'PUT /users/1', 'GET /users/1']);
  });

  test('keeps what was typed when the save fails', async () => {
    const { server, field, type, button } = await showForm(file);
    server.failWith = 500;
    type('Ada L');
    await act(async () => fireEvent.click(button));
    await screen.findByText('Try again');
    await act(async () => {});
    expect(field.value).toBe('Ada L');
  });
});

test('the hook form follows a reload, but not over what is being typed', async () => {
  const { server, users, field, type } = await showForm('hook-form.tsx');
  server.names.set(1, 'Ada K');
  await users.refresh(1);
  await screen.findByDisplayValue('Ada K');

  type('Ada L');
  server.names.set(1, 'Ada B');
  await act(() => users.refresh(1));
  expect(field.value).toBe('Ada L');
});

test('each final failure is one toast, and a 401 signs out with no further request', async () => {
  const { server, load, users, searches } = await setUp();
  const { userId$ } = await load('api.ts');
  const { saveUser } = await load('save-user.ts');
  const toast = vi.fn();
  (await load('failures.ts')).handleFailures(toast);
  userId$.next('1');
  users.watch(1).subscribe();
  await whenSettled(users);

  server.failWith = 503;
  searches.configure({ meta: 'quiet' });
  await failureOf(searches, 'a');
  await failureOf(users, 2);
  await expect(saveUser({ id: 1, name: 'Ada L' })).rejects.toThrow('503');
  expect(toast.mock.calls).toEqual([
    [expect.stringMatching(/users\/2 answered 503/)],
    [expect.stringMatching(/users\/1 answered 503/)],
  ]);

  server.failWith = 401;
  server.requests.length = 0;
  users.invalidate(1);
  await waitFor(() => expect(users.entry(1).status).toBe('empty'));
  await whenSettled(rootScope);
  expect(userId$.value).toBeUndefined();
  expect(server.log()).toEqual(['GET /users/1']);
  expect(toast).toHaveBeenCalledTimes(2);

  await expect(saveUser({ id: 1, name: 'Ada L' })).rejects.toThrow('401');
  expect(toast).toHaveBeenCalledTimes(3);
});

test('a push changes the lists that hold its row, and a reconnection catches up', async () => {
  const { server, load, searches } = await setUp();
  vi.stubGlobal('WebSocket', WebSocket);
  const sockets = new WebSocketServer({ server: server.server });
  const namesIn = (text: string) => searches.peek(text)?.map(({ name }) => name);
  for (const text of ['a', 'A', 'G']) searches.watch(text).subscribe();
  await whenSettled(searches);
  const { pushes } = await load('pushes.ts');
  onTestFinished(() => pushes.unsubscribe());
  await waitFor(() => expect(server.log()).toHaveLength(6));
  await whenSettled(searches);

  const written: string[] = [];
  searches.events$.subscribe(({ type, key }) => type === 'set' && written.push(key));
  const [socket] = sockets.clients;
  socket.send(JSON.stringify({ id: 1, name: 'Ada L' }));
  await waitFor(() => expect(namesIn('a')).toEqual(['Ada L', 'Grace']));
  expect(namesIn('A')).toEqual(['Ada L']);
  expect(written.sort()).toEqual(['A', 'a']);
  expect(server.log()).toHaveLength(6);

  server.names.set(2, 'Grace H');
  socket.terminate();
  await waitFor(() => expect(namesIn('G')).toEqual(['Grace H']));
});

test('a job is polled each second until it is done', async () => {
  const { server, load } = await setUp();
  const { Job } = await load('job.tsx');
  server.pollsUntilDone = 2;
  vi.useFakeTimers({ toFake: ['Date', 'setTimeout', 'clearTimeout'], shouldAdvanceTime: true });
  onTestFinished(() => void vi.useRealTimers());

  show(<Job id="export" />);
  expect(screen.getByText('Working…')).toBeDefined();
  await screen.findByText('Done');
  await vi.advanceTimersByTimeAsync(3_600_000);
  await whenSettled(rootScope);
  expect(server.log()).toEqual(['GET /jobs/export', 'GET /jobs/export']);
});

test('the last page stays on screen while the next loads', async () => {
  const { server, load } = await setUp();
  const { Pager } = await load('pager.tsx');
  show(<Pager />);
  const list = await screen.findByText('Post 0');
  const button = screen.getByRole<HTMLButtonElement>('button');

  const release = server.hold();
  fireEvent.click(button);
  await waitFor(() => expect(server.log()).toContain('GET /posts/news/1'));
  expect([list.textContent, button.disabled]).toEqual(['Post 0', true]);
  release();
  await screen.findByText('Post 1');
  expect(button.disabled).toBe(false);
});
