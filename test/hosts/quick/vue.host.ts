import { expect, test } from 'vitest';
import { host } from '../support/host';
import { openPage } from '../support/page';
import { expectRecipeToWork } from '../support/recipe';

const app = host('vue', { packages: ['vue@3.5.48'] });
const define = {
  __VUE_OPTIONS_API__: 'true',
  __VUE_PROD_DEVTOOLS__: 'false',
  __VUE_PROD_HYDRATION_MISMATCH_DETAILS__: 'false',
};
const open = async () => openPage(app.api.origin, await app.bundle('main.js', { define }));

test('the recipe follows its key, with a cache that is inside `reactive`', async () => {
  await expectRecipeToWork(await open());
});

test.each(['ref', 'reactive', 'readonly'])('a cache and a scope work in `%s`', async (wrapper) => {
  const { page, warnings } = await open();
  expect(await page.evaluate(`useWrapped('${wrapper}')`)).toEqual({
    keepsIdentity: true,
    loaded: { key: 'b' },
    changed: { key: 'changed' },
    isScoped: true,
    isSaved: true,
    count: 0,
    events: expect.arrayContaining(['set', 'clear']),
  });
  expect(warnings).toEqual([]);
});
