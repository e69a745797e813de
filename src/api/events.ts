/** Where the error of an `error` event came from. */
export type ErrorSource = 'load' | 'delegate' | 'expiry' | 'storage' | 'share';

/** Something that happened in a cache. Times are in milliseconds. */
export type CacheEvent<K = unknown, V = unknown> =
  | { type: 'set'; key: K; value: V; previous: V | undefined; expiresAt: number }
  | { type: 'delete'; key: K; value: V }
  | { type: 'expire'; key: K; value: V }
  | { type: 'invalidate'; key: K; value: V }
  | { type: 'evict'; key: K; value: V; reason: 'entries' | 'bytes' }
  | { type: 'refresh'; key: K; value: V; lifetime: number; remaining: number }
  | { type: 'keep'; key: K; value: V; lifetime: number; overdue: number }
  | { type: 'load'; key: K; value: V; duration: number }
  | { type: 'error'; key?: K; error: unknown; source: ErrorSource }
  | { type: 'clear'; count: number };

/** The events of one `type`. */
export type EventOf<K, V, Type> = Extract<CacheEvent<K, V>, { type: Type }>;
