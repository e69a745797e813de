import { HttpError } from 'halflife-cache';
import { createOutbox } from 'halflife-cache/outbox';
import { of } from 'rxjs';
import { describe, expect, it, vi } from 'vitest';
import { answer, memoryStorage, pass, readyPage, withQuietClock, wordServer } from './support.js';

withQuietClock();

const HOUR = 3_600_000;

async function failing(error: unknown, options = {}) {
  const page = await readyPage({ options });
  page.server.refuse(error);
  const result = page.add('a');
  await pass();
  return Object.assign(page, { result });
}

describe('a failed attempt', () => {
  it.each([
    ['no status', new TypeError('Failed to fetch')],
    ['a status only in its message', new Error('422')],
    ['nothing', undefined],
    ...[0, 408, 429, 502, 503, 504].map((status) => [status, answer(status)]),
  ])('with %s backs off without end', async (_what, error) => {
    const page = await failing(error);
    await pass(600_000);
    const times = page.server.requests.map(({ at }) => at);
    const gaps = times.slice(1).map((time, index) => time - times[index]!);
    expect(gaps[0]).toSatisfy((gap) => gap >= 800 && gap <= 1200);
    expect(gaps[2]).toSatisfy((gap) => gap >= 3200 && gap <= 4800);
    expect(gaps.at(-1)).toBe(30_000);
    expect(page.items).toMatchObject([{ status: 'waiting', failures: times.length }]);
    expect(page.screen()).toBe('a');
  });

  it.each([500, 501, 507])('with %i gets ten attempts, through a reload', async (status) => {
    let page = await failing(answer(status));
    await pass(10_000);
    page = await page.reload();
    await pass(HOUR);
    expect(page.server.requests).toHaveLength(10);
    expect(page.items).toMatchObject([{ status: 'failed', failures: 10, error: { status } }]);
  });

  it('for want of a network does not count towards the ten', async () => {
    const page = await failing(new TypeError('No network'));
    await pass(600_000);
    const before = page.server.requests.length;
    page.server.refuse(answer(500));
    await pass(HOUR);
    expect(page.server.requests).toHaveLength(before + 10);
  });

  it.each([400, 403, 404, 409, 422])('with %i fails at once', async (status) => {
    const error = answer(status);
    const page = await failing(error);
    await expect(page.result).rejects.toBe(error);
    await pass(HOUR);
    expect([page.server.sent(), page.statuses(), page.screen()]).toEqual([['a'], ['a failed'], '']);
  });

  it('with 409 gets ten attempts if the page reloaded during the first', async () => {
    const page = await readyPage();
    page.server.stall();
    page.add('a');
    await pass();
    page.server.refuse(answer(409));
    const next = await page.reload();
    expect(next.statuses()).toEqual(['a waiting']);
    await pass(HOUR);
    expect([next.server.requests.length, next.statuses()]).toEqual([11, ['a failed']]);
  });

  it('keeps the name, message, status and body of its error', async () => {
    const response = { status: 422, data: { title: 'is too long' } };
    const page = await (await failing({ name: 'AxiosError', message: 'No', response })).reload();
    const error = { name: 'AxiosError', message: 'No', status: 422, body: response.data };
    expect(page.items[0]!.error).toStrictEqual(error);
  });

  it.each([
    new HttpError(new Response('', { status: 429, headers: { 'retry-after': '120' } })),
    { response: { status: 503, headers: { 'Retry-After': 120 } } },
  ])('obeys Retry-After, through a reconnect and a reload', async (error) => {
    let page = await failing(error);
    page.online$.next(false);
    page.online$.next(true);
    page = await page.reload();
    await pass(119_999);
    expect(page.server.requests).toHaveLength(1);
    await pass(1);
    expect(page.server.requests).toHaveLength(2);
  });

  it('waits no longer if the clock is set back', async () => {
    const page = await failing(answer(503));
    vi.setSystemTime(Date.now() - HOUR);
    await pass(1200);
    expect(page.server.requests).toHaveLength(2);
  });

  it('is tried at once on reconnect, even one that came during it', async () => {
    const { server, online$ } = await failing(new TypeError('No network'));
    await pass(100_000);
    const before = server.requests.length;
    let fail;
    server.before = () => new Promise((_resolve, reject) => (fail = reject));
    for (let times = 0; times < 2; times++) {
      online$.next(false);
      online$.next(true);
      await pass();
    }
    expect(server.requests).toHaveLength(before + 1);
    server.heal();
    fail(new TypeError('No network'));
    await pass();
    expect(server.words).toEqual(['a']);
  });

  it('is tried again although navigator.onLine is wrongly false, and on "online"', async () => {
    const window = new EventTarget();
    vi.stubGlobal('window', window);
    vi.stubGlobal('navigator', { onLine: false });
    const server = wordServer();
    const outbox = createOutbox({ name: 'app', owner$: of('ann'), storage: memoryStorage() });
    server.refuse(answer(503));
    outbox.mutation('add', server.send)('a');
    await pass(1200);
    window.dispatchEvent(new Event('online'));
    await pass();
    outbox.dispose();
    expect(server.requests).toHaveLength(3);
  });

  it('goes by classify, where that has an opinion', async () => {
    const classify = vi.fn((_error, failures) => ['retry', 'pause', undefined][failures - 1]);
    const error = answer(404);
    const page = await failing(error, { classify });
    await pass(HOUR);
    expect(page.statuses()).toEqual(['a paused']);
    await page.outbox.retry();
    await pass();
    expect(page.statuses()).toEqual(['a failed']);
    expect(classify.mock.calls).toEqual([1, 2, 3].map((failures) => [error, failures]));
    expect((await failing(answer(503), { classify: () => 'fail' })).statuses()).toEqual([
      'a failed',
    ]);
  });

  it('goes by its status if classify throws', async () => {
    const logged = vi.spyOn(console, 'error').mockImplementation(() => {});
    const page = await failing(answer(422), { classify: () => 'later' });
    expect([page.statuses(), logged.mock.calls.length]).toEqual([['a failed'], 1]);
  });

  it('is what a timeout makes of a request that ignores its signal', async () => {
    const page = await readyPage({ options: { timeout: 5000 } });
    page.server.stall();
    page.add('a');
    await pass(5000);
    expect(page.server.requests[0]!.signal.reason.name).toBe('TimeoutError');
    expect(page.items).toMatchObject([{ status: 'waiting', error: { name: 'TimeoutError' } }]);
    page.server.heal();
    await pass(1200);
    expect(page.items).toEqual([]);
  });
});

describe('a 401', () => {
  it.each(
    Object.entries({
      retry: ({ outbox }) => outbox.retry(new Event('click')),
      focus: ({ visible$ }) => [false, true].forEach((state) => visible$.next(state)),
      reconnect: ({ online$ }) => [false, true].forEach((state) => online$.next(state)),
      'the owner, again': ({ owner$ }) => owner$.next('ann'),
      'a reload': (page) => page.reload(),
    }),
  )('pauses the queue until %s', async (_what, resume) => {
    const page = await failing(answer(401));
    page.add('b');
    await pass(HOUR);
    expect([page.statuses(), page.screen()]).toEqual([['a paused', 'b paused'], 'a b']);
    page.server.heal();
    await resume(page);
    await pass();
    expect(page.server.sent()).toEqual(['a', 'a', 'b']);
  });

  it('does not pause it if the owner signed in during the request, nor make it spin', async () => {
    const page = await readyPage();
    page.server.before = () => (page.owner$.next('ann'), Promise.reject(answer(401)));
    page.add('a');
    await pass(10_000);
    expect(page.server.requests).toHaveLength(4);
  });
});

describe('a failed item', () => {
  /** `ab` shares a letter with `a`, and `b` with `ab`. */
  async function withHeld() {
    const page = await readyPage();
    page.server.refuse(answer(422), 'a');
    const results = ['a', 'ab', 'x', 'b'].map((word) => page.add(word));
    await pass();
    return Object.assign(page, { results });
  }

  it('holds those that touch it, and theirs; the rest go on', async () => {
    let page = await withHeld();
    expect([page.server.words, page.screen()]).toEqual([['x'], 'x']);
    page = await page.reload({ options: { touches: () => [] } });
    page.define('later')('bc');
    await pass(HOUR);
    expect(page.statuses()).toEqual(['a failed', 'ab held', 'b held', 'bc held']);
    expect(page.screens).toEqual(['x']);
  });

  it.each(['one', 'all'])('is sent again by retry of %s, with its held ones', async (which) => {
    const page = await withHeld();
    page.online$.next(false);
    page.add('y');
    await page.outbox.retry(which === 'one' ? page.idOf('a') : undefined);
    expect(page.items[0]).toMatchObject({ status: 'waiting', failures: 0, error: undefined });
    expect(page.screen()).toBe('x a ab b y');
    page.server.heal();
    page.online$.next(true);
    expect(await page.results[3]).toBe('B');
    await pass();
    expect(page.server.words).toEqual(['x', 'a', 'ab', 'b', 'y']);
  });

  it('fails the items held for it when it is discarded', async () => {
    const page = await withHeld();
    await page.outbox.discard(page.idOf('a'));
    await expect(page.results[1]).rejects.toMatchObject({ name: 'DependencyError' });
    const next = await page.reload();
    expect(next.statuses()).toEqual(['ab failed', 'b failed']);
    expect(next.server.sent()).toEqual(['a', 'x']);
  });
});

describe('discard', () => {
  it.each([
    ['sending', (server) => server.stall()],
    ['waiting', (server) => server.refuse(answer(503), 'a')],
    ['paused', (server) => server.refuse(answer(401), 'a')],
  ])('drops an item that is %s, and the next goes on', async (status, arrange) => {
    const page = await readyPage();
    arrange(page.server);
    const result = page.add('a');
    page.add('b');
    await pass();
    expect(page.items[0]!.status).toBe(status);
    page.server.heal();
    await page.outbox.discard(page.idOf('a'));
    await expect(result).rejects.toThrow('"add" was discarded');
    await pass(HOUR);
    expect([page.server.sent(), page.screen()]).toEqual([['a', 'b'], 'b']);
    expect(page.server.requests[0]!.signal.aborted).toBe(status === 'sending');
    expect(page.storage.records.size).toBe(0);
  });
});

describe('an item whose name no tab defines', () => {
  async function afterDeploy() {
    const page = await readyPage({ online: false, name: 'old' });
    page.add('a');
    await page.outbox.flush();
    const next = await page.reload({ online: true });
    ['ab', 'x'].forEach(next.add);
    await pass(HOUR);
    return next;
  }

  it('waits, holds those that touch it, and is sent once the name is back', async () => {
    const page = await afterDeploy();
    expect([page.statuses(), page.screen()]).toEqual([['a unhandled', 'ab held'], 'x']);
    page.define('old');
    expect(page.screen()).toBe('x a ab');
    await pass();
    expect(page.server.words).toEqual(['x', 'a', 'ab']);
  });

  it('can be discarded', async () => {
    const page = await afterDeploy();
    await page.outbox.discard(page.idOf('a'));
    expect(page.statuses()).toEqual(['ab failed']);
  });
});
