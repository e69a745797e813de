// The names that sections ask for and workloads answer to, as they appear in the report.

export const halflife = 'Halflife';
export const floor = 'the floor';
export const lru = 'lru-cache';
/** Reads `performance.now()` for each check of a lifetime. */
export const lruExact = 'lru-cache (`ttlResolution: 0`)';
/** As `lruExact`, but on the clock that Halflife reads. */
export const lruDate = 'lru-cache (`ttlResolution: 0, perf: Date`)';
/** Reads the clock once, and again only after a timer has run. */
export const lruDefault = 'lru-cache (default clock)';
/** As it behaves in a browser, whatever the runtime. */
export const tanstack = 'TanStack Query';
/** As it behaves on a server: it sets no timers, and so never drops an entry. */
export const tanstackServer = 'TanStack Query (server mode)';
export const swr = 'SWR';
/** Of the text that the loader's answer came from. */
export const jsonParse = '`JSON.parse`';
