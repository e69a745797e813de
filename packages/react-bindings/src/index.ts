'use client';

export { skip } from './binding.js';
export { Hydrate } from './hydrate.js';
export { CacheScope, useCache, useScope } from './scope.js';
export { useCacheEvents } from './use-cache-events.js';
export { useCacheStats } from './use-cache-stats.js';
export { useCachedMany } from './use-cached-many.js';
export { useCachedMutation } from './use-cached-mutation.js';
export { useCachedPages } from './use-cached-pages.js';
export { useCachedSuspense } from './use-cached-suspense.js';
export { useCached } from './use-cached.js';
export { useLoadCount } from './use-load-count.js';
export { useOutbox } from './use-outbox.js';

export type { HydrateProps } from './hydrate.js';
export type { Invalidation, MutationOptions } from 'halflife-cache';
export type { CacheScopeProps } from './scope.js';
export type { LiveStats } from './use-cache-stats.js';
export type { CachedMutation, Mutation } from './mutation-state.js';
export type { PagedEntry } from './use-cached-pages.js';
export type { ReadyEntry } from './use-cached-suspense.js';
export type { CachedEntry, CachedOptions } from './view.js';
