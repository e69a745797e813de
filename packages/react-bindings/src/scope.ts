import { createScope, type Cache, type Scope } from 'halflife-cache';
import {
  createElement,
  useContext,
  useMemo,
  useSyncExternalStore,
  type ReactElement,
  type ReactNode,
} from 'react';
import { isOffLimits, isServer, SurroundingsContext } from './context.js';
import { checkedScope, optionsOf } from './internal.js';

/** The props of `<CacheScope>`. */
export interface CacheScopeProps {
  /** The scope whose caches the hooks below use. */
  scope: Scope;
  children?: ReactNode;
}

/** Makes the hooks below it use one scope's instances of their caches. */
export function CacheScope({ scope, children }: CacheScopeProps): ReactElement {
  const value = useMemo(() => ({ scope: checkedScope(scope), scoped: true }), [scope]);
  return createElement(SurroundingsContext.Provider, { value }, children);
}

const subscribeToNothing = () => (): void => {};
const no = (): boolean => false;

/** True in a server render. A renderer with no DOM, such as React Native, is not a server. */
export function useIsServer(): boolean {
  return useSyncExternalStore(subscribeToNothing, no, isServer);
}

/** The nearest scope, or else `rootScope`. On a server, outside any scope, a blank one. */
export function useScope(): Scope {
  const { scope, scoped } = useContext(SurroundingsContext);
  const needsBlank = useIsServer() && !scoped;
  return useMemo(() => (needsBlank ? createScope() : scope), [needsBlank, scope]);
}

/** The nearest scope's instance of a cache, to read and write in handlers and effects. */
export function useCache<K, V>(cache: Cache<K, V>): Cache<K, V> {
  // The root scope would hand back whatever it is given.
  optionsOf(cache);
  const around = useContext(SurroundingsContext);
  const needsBlank = useIsServer() && isOffLimits(around, cache);
  const { scope } = around;
  return useMemo(() => (needsBlank ? createScope() : scope).of(cache), [needsBlank, scope, cache]);
}
