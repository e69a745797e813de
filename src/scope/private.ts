import type { Cache } from '../api/cache.js';
import type { PrivateScope, Scope } from '../api/scope.js';
import { coreOf } from '../cache/cache.js';
import { ANYTHING, checkOptions } from '../cache/validation.js';
import { describe } from '../errors.js';
import { message, type Home } from '../state/core.js';
import { transact } from '../state/transaction.js';
import { createHome, homes, join } from './scope.js';

/** Makes a private scope. Loaders find `context` as `scope.context`. */
export function createScope<Context = undefined>(
  options: { context?: Context } = {},
): PrivateScope<Context> {
  checkOptions('', options, { context: ANYTHING });
  const instances = new Map<object, object>();
  let disposed = false;

  function of<K, V>(cache: Cache<K, V>): Cache<K, V> {
    const core = coreOf(cache);
    if (core.settings.global || core.home === home) return cache;
    if (disposed) throw new Error(message(core, 'this scope was disposed; make a new one'));
    const origin = core.origin ?? cache;
    let instance = instances.get(origin) as Cache<K, V> | undefined;
    if (!instance || coreOf(instance).disposed) {
      // One transaction, so that the instance is listed before anyone hears of what it is given.
      transact(() => instances.set(origin, (instance = join(home, origin.options, origin))));
    }
    return instance!;
  }

  const home = createHome({ context: options.context, of });
  return Object.assign(home.scope as Scope<Context>, {
    dispose(): void {
      disposed = true;
      transact(() => home.scope.caches().forEach((cache) => cache.dispose()));
      instances.clear();
      home.greeters.clear();
      home.events.complete();
      for (const monitor of home.monitors) monitor.disposed?.();
    },
  });
}

/** The state behind a scope. Throws a `TypeError` for anything that is not one. */
export function homeOf(scope: Scope): Home {
  const home = homes.get(scope);
  if (home) return home;
  throw new TypeError(`Expected rootScope or a scope made by createScope, not ${describe(scope)}`);
}
