export { dehydrate } from './dehydrate.js';
export { hydrate } from './inbox.js';
