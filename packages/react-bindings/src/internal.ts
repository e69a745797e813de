// The bindings' one way into the core. Everything else comes from the package's public entry.

export * from '../../../src/internal.js';
