// The one door through which add-ons (`ssr`, `persist`, `share`, the React bindings) reach the
// inside of a cache. It is not an entry point, and carries no promise to users.

export { coreOf } from './cache/cache.js';
export { freshSlots } from './cache/reads.js';
export { deleteSlot, invalidateSlot } from './cache/removals.js';
export { locateBorrowed, restore, snapshotOf, type Snapshot } from './cache/restore.js';
export * from './cache/validation.js';
export { attach, detach } from './cache/watching.js';
export { about, describe } from './errors.js';
export { copyKey } from './keys/copy.js';
export { fingerprint } from './keys/fingerprint.js';
export { isComposite } from './keys/kinds.js';
export { shareStructure } from './loading/structural-sharing.js';
export type { Load } from './loading/types.js';
export { homeOf } from './scope/private.js';
export type { Watcher } from './state/activity.js';
export type { Addon, Change } from './state/addon.js';
export { message, type Core, type Home } from './state/core.js';
export { EMPTY, STALE, UNSTORED, type Slot } from './state/slot.js';
export { isFresh, isShown } from './state/standing.js';
export { transact } from './state/transaction.js';
export { accepts, startsWith } from './store/select.js';
export { allSlots, find, locate } from './store/trie.js';
export { BLANK, entryOf } from './streams/entry.js';
export { emitter } from './streams/events.js';
export { identityOf } from './keys/identity.js';
export { servedTo, type Served } from './ssr/served.js';
