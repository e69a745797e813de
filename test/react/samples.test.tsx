import { useCachedSuspense } from 'halflife-cache/react';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Suspense } from 'react';
import { describe, expect, it } from 'vitest';
import { SECOND } from '../support/cache';
import { show, withReact } from '../support/react';
import { live, Reader, served } from '../support/react-widgets';
import { samplesOf } from '../support/samples';

describe("the manual's Preview", () => {
  withReact();

  it('loads once for a child that suspends, with a boundary above', async () => {
    const { Preview } = await samplesOf('docs/react.md').load('preview.tsx');
    const { cache, server } = served();
    const page = await show(
      <Suspense fallback="wait">
        <Preview>
          <Reader useHook={useCachedSuspense} cache={cache} />
        </Preview>
      </Suspense>,
    );
    await live(SECOND);
    expect([page.text(), server.times]).toEqual(['v1', [0]]);
  });
});

describe("the manual's tests pass", () => {
  /** Runs the body of a sample's test as a part of the current one. */
  async function run(file: string, hook = 'useCached') {
    const { folder, load } = samplesOf('docs/testing.md');
    const edit = (name: string, change: (code: string) => string) =>
      writeFileSync(join(folder, name), change(readFileSync(join(folder, name), 'utf8')));
    edit('user-name.tsx', (code) => code.replaceAll('useCached', hook));
    edit(file, (code) => code.replace(/^test\('.*', /m, 'export default ('));
    expect.hasAssertions();
    await (await load(file)).default();
  }

  it.each(['useCached', 'useCachedSuspense'])('for a component with %s', (hook) =>
    run('user-name.test.tsx', hook),
  );

  it('for time', () => run('price.test.ts'));
});
