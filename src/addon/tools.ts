// Helpers that add-ons and hooks share with the core. None of them reaches inside a cache.

export {
  AMOUNT,
  BOOLEAN,
  checkOptions,
  COUNT,
  FUNCTION,
  STRING,
  WATCH_RULES,
  type Rule,
  type Rules,
} from '../cache/validation.js';
export { about, describe } from '../errors.js';
export { copyKey } from '../keys/copy.js';
export { identityOf } from '../keys/identity.js';
export { fingerprint } from '../keys/fingerprint.js';
export {
  hasToJson,
  isComposite,
  isPlain,
  isSameRecord,
  isTextual,
  isTypedArray,
  kindOf,
} from '../keys/kinds.js';
export { send, transact } from '../state/transaction.js';
export { shareStructure } from '../store/structural-sharing.js';
export { BLANK } from '../streams/entry.js';
