export { CacheMissError } from './errors.js';
export { expiry } from './expiry/policies.js';
export { batchLoader } from './loaders/batch-loader.js';
export { append, increment, push } from './cache/counters.js';
export { HttpError, httpLoader } from './loaders/http-loader.js';
export { loadEarlier, loadMore } from './pages/load-more.js';
export { createMutation } from './mutations/create-mutation.js';
export { keyIn, keysIn } from './mutations/invalidations.js';
export { optimistic } from './mutations/optimistic.js';
export { pagedLoader } from './pages/paged-loader.js';
export { report } from './scope/report.js';
export { watchFailures, watchLoadCount, whenSettled } from './scope/monitoring.js';
export { updateAll } from './cache/update-all.js';
export { storeIn } from './cache/store-in.js';
export { glob } from './keys/glob.js';
export { createScope } from './scope/private.js';
export { createCache, rootScope } from './scope/root.js';
export { byteSize, sizeInBytes } from './store/size.js';

export type { Cache, CacheStats } from './api/cache.js';
export type { Entry } from './api/entry.js';
export type { CacheEvent } from './api/events.js';
export type { Delegate, ExpiryPolicy } from './api/expiry.js';
export type { Filter } from './api/filter.js';
export type { LoadContext, Loader } from './api/loader.js';
export type {
  CacheOptions,
  ClearOptions,
  Environment,
  LoadOptions,
  WatchOptions,
  WriteOptions,
} from './api/options.js';
export type { Failure, PrivateScope, Scope, ScopeEvent } from './api/scope.js';
export type { BatchLoaderOptions } from './loaders/batch-loader.js';
export type { HttpLoaderOptions } from './loaders/http-loader.js';
export type { AsyncLoader } from './loaders/made-loader.js';
export type { OptimisticLayer } from './mutations/optimistic.js';
export type {
  CacheKeys,
  Invalidation,
  MutationCallbacks,
  MutationFunction,
  MutationOptions,
  MutationOutcome,
} from './api/mutation.js';
export type { PagedLoaderOptions, Pages } from './pages/pages.js';
