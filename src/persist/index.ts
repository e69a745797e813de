export type { StorageAdapter } from './adapter.js';
export { clearStorage } from './clear-storage.js';
export { indexedDb } from './indexed-db.js';
export { persist, type Persistence, type PersistOptions } from './persist.js';
export { webStorage } from './web-storage.js';
