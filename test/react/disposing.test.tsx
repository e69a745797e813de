import { CacheScope, useCachedSuspense } from 'halflife-cache/react';
import { expect, it } from 'vitest';
import { MINUTE } from '../support/cache';
import { change, pass, show, testScope, withReact } from '../support/react';
import { served, Widget } from '../support/react-widgets';

withReact();

it.each([
  ['shows a value', 20, 'v1'],
  ['waits for its first', 10, 'wait'],
])('a Suspense tree that %s stays as it is when its scope is disposed', async (_, after, text) => {
  const [scope, { cache }] = [testScope(), served()];
  const page = await show(
    <CacheScope scope={scope}>
      <Widget useHook={useCachedSuspense} cache={cache} />
    </CacheScope>,
  );
  await pass(after);
  await change(() => scope.dispose());
  await pass(MINUTE);
  expect(page.text()).toBe(text);
});

it('a mounted useCachedSuspense can render again after its cache is disposed', async () => {
  const { cache } = served();
  const widget = () => (
    <Widget useHook={useCachedSuspense} cache={cache} options={{ select: (text) => text + '!' }} />
  );
  const page = await show(widget());
  await pass(20);
  await change(() => cache.dispose());
  await page.update(widget());
  expect(page.text()).toBe('v1!');
});
