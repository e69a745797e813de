import { createCache, rootScope } from 'halflife-cache';
import required from './required.cjs';

const imported = createCache();
for (const cache of [imported, required.cache]) cache.set('a', 1);
const cleared = [rootScope.clear(), required.rootScope === rootScope];
document.querySelector('#root').textContent = cleared.join();
