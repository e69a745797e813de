import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { loopbackServer } from '../support/http-server.js';
import { launchTabs } from '../support/tabs.js';

const patiently = { timeout: 30_000 };

const page = '<link rel="icon" href="data:,"><script src="/script"></script>';
const script = `
  heard = [];
  startedOnline = navigator.onLine;
  channel = new BroadcastChannel('news');
  channel.onmessage = ({ data }) => heard.push(data);
  for (const type of ['freeze', 'resume']) document.addEventListener(type, () => heard.push(type));
  document.addEventListener('visibilitychange', () => heard.push(document.visibilityState));
  addEventListener('pagehide', () => channel.postMessage('left'));
`;

let browser;
beforeAll(async () => void (browser = await launchTabs()));
afterAll(() => browser.close());

const serve = () =>
  loopbackServer((response, { url }) => {
    const [type, body] = url === '/script' ? ['text/javascript', script] : ['text/html', page];
    response.writeHead(200, { 'content-type': type }).end(body);
  });

async function twoTabs() {
  const [{ url }, profile] = await Promise.all([serve(), browser.newProfile()]);
  onTestFinished(() => profile.close());
  return { profile, url, first: await profile.open(url), second: await profile.open(url) };
}

const expectHeard = (tab, events) =>
  expect.poll(() => tab.evaluate('heard'), patiently).toEqual(events);

describe('the tabs that other tests drive', () => {
  it('are truly hidden and frozen', async () => {
    const { first, second } = await twoTabs();
    await first.freeze();
    await second.hide();
    await second.show();
    await first.thaw();
    await expect.poll(() => first.evaluate('heard.length'), patiently).toBe(4);
    expect((await first.evaluate('heard')).slice(0, 3)).toEqual(['hidden', 'freeze', 'resume']);
    await expectHeard(second, ['hidden', 'visible']);
  });

  it('hear nothing while paused, and hold no other tab back', async () => {
    const { first, second } = await twoTabs();
    await first.pause(() => (alert(), heard.push('resumed')));
    await second.evaluate(() => channel.postMessage('news'));
    await first.resume();
    await expectHeard(first, ['resumed', 'news']);
  });

  it('hear pagehide when closed or reloaded, but not when killed', async () => {
    const { profile, url, first, second } = await twoTabs();
    await (await profile.open(url)).crash();
    await first.reload();
    await first.close();
    await expectHeard(second, ['left', 'left']);
  });

  it('stay offline through a reload, as do new ones', async () => {
    const { profile, url, first } = await twoTabs();
    const network = async () => [navigator.onLine, await fetch('/').then(Boolean, () => false)];
    await profile.setOffline(true);
    expect(await first.evaluate(network)).toEqual([false, false]);
    await first.reload();
    expect(await first.evaluate('startedOnline')).toBe(false);
    expect(await first.evaluate(network)).toEqual([false, false]);
    expect(await (await profile.open(url)).evaluate(network)).toEqual([false, false]);
    await profile.setOffline(false);
    expect(await first.evaluate(network)).toEqual([true, true]);
  });

  it('report what a page does not catch', async () => {
    const { profile, first } = await twoTabs();
    await first.evaluate(() => void Promise.reject(new Error('Lost')));
    await expect.poll(() => profile.errors, patiently).toEqual([expect.stringContaining('Lost')]);
  });

  it('find their storage after a restart', async () => {
    const { url } = await serve();
    await (
      await browser.open(url)
    ).evaluate(async () => {
      localStorage.kept = 'yes';
      await new Promise((resolve) => (indexedDB.open('kept').onsuccess = resolve));
    });
    await browser.restart();
    const stored = async () => [localStorage.kept, (await indexedDB.databases())[0]?.name];
    expect(await (await browser.open(url)).evaluate(stored)).toEqual(['yes', 'kept']);
  });
});
