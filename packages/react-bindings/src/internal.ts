// The bindings' one way into the core. Everything else comes from the package's public entry.

export * from '../../../src/internal.js';
export { deliver } from '../../../src/ssr/hydrate.js';
export { servedTo, type Served } from '../../../src/ssr/served.js';
export { readState, servedBy } from '../../../src/ssr/state.js';
