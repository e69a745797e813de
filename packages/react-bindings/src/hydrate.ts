import { createScope } from 'halflife-cache';
import {
  createElement,
  useContext,
  useEffect,
  useLayoutEffect,
  useMemo,
  type ReactElement,
  type ReactNode,
} from 'react';
import { SurroundingsContext, type Surroundings } from './context.js';
import { deliver, readState, servedBy } from './internal.js';
import { duringRender } from './render-phase.js';
import { useIsServer } from './scope.js';

/** The props of `<Hydrate>`. */
export interface HydrateProps {
  /** A string from `dehydrate`. */
  state: string;
  children?: ReactNode;
}

/**
 * Applies a `dehydrate` string before its children render. Components that are mounted already
 * hear of it after the commit. On a server, outside any scope, its children get a private one.
 */
export function Hydrate({ state, children }: HydrateProps): ReactElement {
  const outer = useContext(SurroundingsContext);
  const onServer = useIsServer();
  const [value, commit] = useMemo(() => {
    const read = readState(state);
    const isUnscoped = onServer && !outer.scoped;
    const scope = isUnscoped ? createScope() : outer.scope;
    const delivery = duringRender(() => deliver(scope, read, true));
    const served = servedBy(read);
    let isCommitted = false;
    const inner: Surroundings = {
      scope,
      scoped: outer.scoped || isUnscoped,
      served: (cache, key) => served(cache, key) ?? outer.served?.(cache, key),
      arriving: (cache, key) =>
        delivery.arriving(cache, key) ??
        outer.arriving?.(cache, key) ??
        (!isCommitted && served(cache, key) ? cache.entry(key) : undefined),
    };
    const commit = (): void => {
      isCommitted = true;
      delivery.finish();
    };
    return [inner, commit] as const;
  }, [outer, state, onServer]);
  // Before the children subscribe, and before paint. React 18 warns of layout effects on a server.
  const useCommitEffect = onServer ? useEffect : useLayoutEffect;
  useCommitEffect(commit, [commit]);
  return createElement(SurroundingsContext.Provider, { value }, children);
}
