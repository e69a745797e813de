import { expect } from 'vitest';
import type { openPage } from './page';

/**
 * What each framework's recipe must do. The page shows user 1, and has the globals `users`, and
 * `show(id)` and `unmount()` for its component.
 */
export async function expectRecipeToWork({ page, shows }: Awaited<ReturnType<typeof openPage>>) {
  await shows('user 1 v1');
  await page.evaluate('users.invalidate(1)');
  await shows('user 1 v2');
  await page.evaluate('show(2)');
  await shows('user 2 v1');
  await page.evaluate('unmount()');
  // Only a key that is still watched would load again.
  const loads = await page.evaluate('users.stats().loads');
  expect(await page.evaluate('users.invalidateAll(), users.stats().loads')).toBe(loads);
}
