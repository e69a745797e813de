// The one door through which add-ons (`ssr`, `persist`, `share`, the React bindings) reach the
// inside of a cache. It is not an entry point, and carries no promise to users.

export { coreOf } from './cache/cache.js';
export { freshSlots } from './cache/reads.js';
export { deleteSlot, invalidateSlot } from './cache/removals.js';
export { locateBorrowed, restore, snapshotOf, type Snapshot } from './cache/restore.js';
export * from './cache/validation.js';
export { attach, detach } from './cache/watching.js';
export { write } from './cache/writes.js';
export { about, describe } from './errors.js';
export { pin, unpin } from './expiry/eviction.js';
export { tagsFor } from './expiry/storing.js';
export * from './mutations/index.js';
export { copyKey } from './keys/copy.js';
export { fingerprint } from './keys/fingerprint.js';
export { identityOf } from './keys/identity.js';
export * from './keys/kinds.js';
export { isCurrent } from './loading/flight.js';
export { fedLive } from './loading/landing.js';
export { shareStructure } from './store/structural-sharing.js';
export type { Load } from './loading/types.js';
export { homeOf } from './scope/private.js';
export { rootScope } from './scope/root.js';
export type { Watcher } from './state/activity.js';
export type { Addon, Change } from './state/addon.js';
export { itemsOf } from './state/chain.js';
export { message, type Core, type Home } from './state/core.js';
export { EMPTY, RUNNING_OUT, STALE, UNSTORED, type Slot } from './state/slot.js';
export { isFresh, isLive, isShown } from './state/standing.js';
export { mirror, RECENT } from './state/table.js';
export { send, touch, transact } from './state/transaction.js';
export { listed } from './store/recency.js';
export {
  accepts,
  isTagList,
  partsOf,
  select,
  startsWith,
  type Filter,
  type FilterParts,
} from './store/select.js';
export { allSlots, find, locate } from './store/trie.js';
export { BLANK, entryOf } from './streams/entry.js';
export { emitter, guard } from './streams/events.js';
