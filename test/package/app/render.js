import { stdout } from 'node:process';
import { createCache, createScope } from 'halflife-cache';
import { CacheScope, useCached, useCachedSuspense } from 'halflife-cache/react';
import { createElement } from 'react';
import { renderToPipeableStream } from 'react-dom/server';

const greetings = createCache();
const users = createCache({ load: async (id) => ({ name: `user ${id}` }) });

function Welcome() {
  const greeting = useCached(greetings, 'en');
  const user = useCachedSuspense(users, 7);
  return createElement('b', null, `${greeting.value}, ${user.value.name}`);
}

const scope = createScope();
scope.of(greetings).set('en', 'Hello');

const page = renderToPipeableStream(createElement(CacheScope, { scope }, createElement(Welcome)), {
  onAllReady: () => page.pipe(stdout),
});
