import { createRequire } from 'node:module';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { host } from '../support/host';
import { openPage } from '../support/page';
import { expectRecipeToWork } from '../support/recipe';

const app = host('svelte', { packages: ['svelte@5.63.0'] });

test('the recipe compiles with no warning, and follows its key', async () => {
  const { compile } = createRequire(join(app.folder, 'main.js'))('svelte/compiler');
  const { js, warnings } = compile(app.recipes[0]!.code, { dev: true, filename: 'Name.svelte' });
  expect(warnings).toEqual([]);
  app.write('user-name.svelte.js', js.code);
  const script = await app.bundle('main.js', { conditions: ['development', 'module'] });
  await expectRecipeToWork(await openPage(app.api.origin, script));
});
