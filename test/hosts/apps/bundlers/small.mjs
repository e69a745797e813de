import { createCache } from 'halflife-cache';

globalThis.cache = createCache();
