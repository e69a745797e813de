import { contextLoad, type Load, type LoadContext } from '../loading/types.js';

/** The load behind a context. There is none if the loader was called by other code than a cache. */
export function loadOf(context: LoadContext): Load | undefined {
  return (context as { [contextLoad]?: Load })[contextLoad];
}
