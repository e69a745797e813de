export { dehydrate } from './dehydrate.js';
export { hydrate } from './hydrate.js';
