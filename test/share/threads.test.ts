import { createCache, createScope } from 'halflife-cache';
import { share } from 'halflife-cache/share';
import { execFile } from 'node:child_process';
import { once } from 'node:events';
import { promisify } from 'node:util';
import { Worker } from 'node:worker_threads';
import { beforeAll, describe, expect, it, onTestFinished, vi } from 'vitest';
import { bundleFixture } from '../support/browser-app.js';
import { testCache } from '../support/cache.js';

const patiently = { timeout: 20_000 };
let library: string;

beforeAll(async () => {
  ({ script: library } = await bundleFixture(new URL('library.ts', import.meta.url)));
});

/** A module that runs `script` with the library's functions in scope. */
const moduleOf = (script: string) =>
  `${library};{const { createCache, createScope, persist, share } = globalThis.halflife;${script}}`;

/** Runs a script in a worker thread, which lives until the test ends. */
async function startThread(script: string) {
  const source = moduleOf(`
    const { parentPort } = await import('node:worker_threads');
    parentPort.on('message', () => {});
    ${script};
    parentPort.postMessage('started');`);
  const worker = new Worker(new URL(`data:text/javascript,${encodeURIComponent(source)}`));
  onTestFinished(async () => void (await worker.terminate()));
  await once(worker, 'message');
}

describe('in Node', () => {
  it('worker threads share a cache', async () => {
    const cache = testCache({ name: 'threads' });
    share(cache);
    cache.set('question', new Map([['n', 20n]]));
    await startThread(`
      const cache = createCache({ name: 'threads' });
      share(cache);
      cache.watchValue('question').subscribe((question) => {
        cache.set('answer', question.get('n') + 1n);
        cache.delete('question');
      })`);
    await expect.poll(() => cache.entries(), patiently).toEqual([['answer', 21n]]);
    cache.set('question', new Map([['n', 41n]]));
    await expect.poll(() => cache.entries(), patiently).toEqual([['answer', 42n]]);
  });

  it('a request’s scope shares nothing, with this thread or another', async () => {
    const users = testCache({ name: 'users' });
    const requests = [createScope(), createScope()].map((scope) => scope.of(users));
    const [sharing] = [...requests, users].map((cache) => share(cache));
    requests[0].set('me', 'first visitor');
    await startThread(`
      const users = createCache({ name: 'users' });
      const request = createScope().of(users);
      share(users);
      share(request);
      request.set('me', 'second visitor');
      await share(users).ready;
      users.set('public', 1)`);
    await expect.poll(() => users.keys(), patiently).toEqual(['public']);
    expect(requests.map((cache) => cache.values())).toEqual([['first visitor'], []]);
    await expect(sharing.update('me', String)).rejects.toThrow(/Web Locks/);
    sharing.stop();
  });

  it('caches made one after another, for a request each, share nothing', async () => {
    const first = testCache({ name: 'per request' });
    share(first);
    first.set('me', 'first visitor');
    const second = testCache({ name: 'per request' });
    await share(second).ready;
    expect(second.count).toBe(0);
  });

  it('share does nothing where there is no BroadcastChannel', async () => {
    vi.stubGlobal('BroadcastChannel', undefined);
    onTestFinished(() => void vi.unstubAllGlobals());
    const cache = createCache({ name: 'alone', load: () => 1 });
    await share(cache).ready;
    expect(await cache.getOrLoad('a')).toBe(1);
  });

  it('a process that persists and shares a cache ends by itself', async () => {
    const running = promisify(execFile)(process.execPath, ['--input-type=module'], patiently);
    running.child.stdin.end(
      moduleOf(`
        const cache = createCache({ name: 'script', load: async () => 'loaded' });
        cache.events$.subscribe((event) => event.type === 'error' && console.error(event.error));
        await Promise.all([persist(cache).ready, share(cache).ready]);
        console.log(await cache.getOrLoad('a'));`),
    );
    expect(await running).toEqual({ stdout: 'loaded\n', stderr: '' });
  });
});
