import { describe, expect, test } from 'vitest';
import { host } from '../support/host';
import { openPage } from '../support/page';
import { expectRecipeToWork } from '../support/recipe';

const PARTS = ['core', 'common', 'compiler', 'platform-browser', 'platform-server'];
const app = host('angular', {
  packages: [...PARTS.map((part) => `@angular/${part}@21.2.28`), 'zone.js@0.16.3'],
});

// As the Angular CLI does: zone.js cannot follow a native `await`.
const supported = { 'async-await': false };

async function open(hasZone: boolean) {
  app.api.requests.length = 0;
  const zone = hasZone ? [await app.bundle('zone.js')] : [];
  return openPage(app.api.origin, ...zone, await app.bundle('browser.js', { supported }));
}

describe.each([true, false])('with zone.js: %s', (hasZone) => {
  test('the recipe follows its key, and the app becomes stable', async () => {
    const opened = await open(hasZone);
    await opened.shows('user 1 v1');
    await opened.page.evaluate('void whenStable().then(() => (document.title = "stable"))');
    await expect.poll(() => opened.page.title()).toBe('stable');
    await expectRecipeToWork(opened);
  });

  test('a read inside `computed` is safe past half-life, and past expiry', async () => {
    const { page } = await open(hasZone);
    expect(await page.evaluate('readInComputed(40_000)')).toMatchObject({
      value: 1,
      refreshing: true,
    });
    expect(await page.evaluate('readInComputed(70_000)')).toMatchObject({ stale: true });
  });
});

test('what the timer does is still seen by the zone', async () => {
  const { page, shows } = await open(true);
  await shows('user 1 v1');
  await page.evaluate('expireInZone()');
  await shows('user 1 v1, expired');
});

test('`renderApplication` waits for the load, and then returns', async () => {
  const options = { platform: 'node', packages: 'external', supported } as const;
  app.write('server.bundle.mjs', await app.bundle('server.js', options));
  expect(await app.node('server.bundle.mjs')).toMatch(/<app-root[^>]*>user 7</);
});
