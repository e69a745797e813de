// How keys and values are written down for `ssr`, `persist` and `share`. Not an entry point.

export { encodeKey, encodeKeyParts, idOf } from './keys.js';
export { decode, decodeParsed, encode } from './values.js';
