import { useLoadCount } from 'halflife-cache/react';
import { expect, it } from 'vitest';
import {
  change,
  expectRenderErrors,
  hydrateHtml,
  pass,
  serverHtml,
  showHook,
  testScope,
  withReact,
} from '../support/react';
import { served } from '../support/react-widgets';

withReact();

it("counts the loads of the hook's scope, or of its instance of one cache", async () => {
  const scope = testScope();
  const [users, posts] = [served().cache, served({}, () => 50).cache];
  const { result } = showHook(() => [useLoadCount(), useLoadCount(users)], 0, scope);
  await change(() => users.prefetch('root'));
  expect(result.current).toEqual([0, 0]);
  await change(() => [scope.of(users).prefetch('a'), scope.of(posts).prefetch('a')]);
  expect(result.current).toEqual([2, 1]);
  await pass(20);
  expect(result.current).toEqual([1, 0]);
  await pass(30);
  expect(result.current).toEqual([0, 0]);
});

it('has the count on its first render, and follows a change of cache', () => {
  const [busy, idle] = [served().cache, served().cache];
  void busy.prefetch('a');
  const { rendered, rerender } = showHook((cache) => useLoadCount(cache), busy);
  expect(new Set(rendered.splice(0))).toEqual(new Set([1]));
  rerender(idle);
  expect(new Set(rendered)).toEqual(new Set([0]));
});

it('is 0 on a server, and hydrates with no mismatch', async () => {
  const Count = () => <p>{useLoadCount()}</p>;
  void served().cache.prefetch('a');
  const html = serverHtml(<Count />);
  expect([html, (await hydrateHtml(html, <Count />)).text()]).toEqual(['<p>0</p>', '1']);
});

it('refuses what is not a cache', () => {
  expectRenderErrors();
  expect(() => showHook(() => useLoadCount('users'))).toThrow(/Expected a cache .*"users"/);
});
