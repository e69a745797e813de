'use client';

export { skip } from './binding.js';
export { CacheScope, useCache, useScope } from './scope.js';
export { useCached } from './use-cached.js';

export type { CacheScopeProps } from './scope.js';
export type { CachedEntry, CachedOptions } from './view.js';
