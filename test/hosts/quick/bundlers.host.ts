import { describe, expect, test } from 'vitest';
import { host } from '../support/host';
import { openPage } from '../support/page';
import { expectRecipeToWork } from '../support/recipe';

const app = host('bundlers', { packages: ['webpack@5.114.1', 'preact@10.27.2'] });

const BUNDLERS = {
  webpack: (entry: string, mode: string) => app.node('bundle.js', entry, mode),
  esbuild: (entry: string, mode: string) => app.bundle(entry, { minify: mode === 'production' }),
};

describe.each(Object.entries(BUNDLERS))('%s', (_name, bundle) => {
  test('gives one root scope to a program that imports and requires', async () => {
    const script = await bundle('mixed.mjs', 'development');
    const { shows, warnings } = await openPage(app.api.origin, script);
    await shows('2,true');
    expect(warnings).toEqual([]);
  });

  test('drops what is not imported, and the warning about copies in production', async () => {
    const script = await bundle('small.mjs', 'production');
    expect(script).toContain('CacheMissError');
    expect(script).not.toMatch(/HttpError|pagedLoader|batchLoader|two copies/i);
  });
});

test('two copies in one page warn in development', async () => {
  const copy = await BUNDLERS.esbuild('small.mjs', 'development');
  const { warnings } = await openPage(app.api.origin, copy, copy);
  await expect.poll(() => warnings).toEqual([expect.stringMatching(/two copies/i)]);
});

test('the hooks work on Preact', async () => {
  const script = await app.bundle('preact.mjs', { alias: { react: 'preact/compat' } });
  await expectRecipeToWork(await openPage(app.api.origin, script));
});
