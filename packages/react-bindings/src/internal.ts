// The bindings' one way into the core. Everything else comes from the package's public entry.

export * from '../../../src/addon/inspect.js';
export * from '../../../src/addon/mutations.js';
export * from '../../../src/addon/outboxes.js';
export * from '../../../src/addon/tools.js';
export * from '../../../src/addon/views.js';
export { deliver } from '../../../src/ssr/hydrate.js';
export { servedTo, type Served } from '../../../src/ssr/served.js';
export { readState, servedBy } from '../../../src/ssr/state.js';
