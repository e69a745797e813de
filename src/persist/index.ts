export type { StorageAdapter } from '../wire/adapter.js';
export { indexedDb } from '../wire/indexed-db.js';
export { persist, type Persistence, type PersistOptions } from './persist.js';
export { clearStorage, signOut, signOuts$, type SignOutOptions } from './sign-out.js';
export { webStorage } from './web-storage.js';
