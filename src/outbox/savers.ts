import { rootScope, type Scope } from '../index.js';
import { links, type Saver } from '../wire/link.js';

/** What saves the persisted caches that a mutation in this scope can change. */
export function saversIn(scope: Scope): Saver[] {
  const shared = scope === rootScope ? [] : rootScope.caches();
  const caches = [...scope.caches(), ...shared.filter(({ options }) => options.global)];
  return caches.flatMap((cache) => links.get(cache)?.saver ?? []);
}
