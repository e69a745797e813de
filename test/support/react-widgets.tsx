import { useCached, useCachedMany, useCachedPages, useCachedSuspense } from 'halflife-cache/react';
import { Suspense } from 'react';
import { testCache } from './cache';
import { Boundary, pass } from './react';

/** The hooks that read a key and do not suspend, all called as `useCached` is. */
export const plainHooks = [
  ['useCached', useCached],
  ['useCachedMany', useCachedManyOfOne],
  ['useCachedPages', useCachedPages],
] as const;

export const readingHooks = [...plainHooks, ['useCachedSuspense', useCachedSuspense]] as const;

function useCachedManyOfOne(cache, key, options) {
  return useCachedMany(cache, [key], options)[0];
}

/** Shows a key's value, or else its status. */
export function Reader({ useHook = useCached, cache, id = 'a', options = undefined }) {
  const { status, value } = useHook(cache, id, options);
  return <p>{status === 'ready' ? String(value) : status}</p>;
}

/** A `Reader` with boundaries for its errors and its waiting. */
export const Widget = ({ resetRef = undefined, ...props }) => (
  <Boundary resetRef={resetRef}>
    <Suspense fallback="wait">
      <Reader {...props} />
    </Suspense>
  </Boundary>
);

/** A cache whose loads take `latency` ms, and give `v1`, `v2`… or throw `server.error` if set. */
export function served(options = {}, latency = (_key) => 20) {
  const server = { times: [] as number[], error: undefined as unknown };
  const load = async (key) => {
    const count = server.times.push(Date.now());
    await new Promise((resolve) => setTimeout(resolve, latency(key)));
    if (server.error) throw server.error;
    return `v${count}`;
  };
  return { server, cache: testCache({ load, retry: 0, ...options }) };
}

/** Moves the clock on in steps. React renders only between them, so they must be short. */
export async function live(ms: number, step = 100) {
  for (let left = ms; left > 0; left -= step) await pass(Math.min(step, left));
}
