import { setEvicting, setEvictingAmongWatched, setEvictingMixedLifetimes } from './evictions.js';
import { lifetime, todosKey, userKey } from './fixtures.js';
import { invalidateByPrefix, invalidateByTag } from './invalidations.js';
import { loadMiss } from './loads.js';
import { getArray, getString, getStringWithLifetime } from './reads.js';
import { trialRunner } from './trial.js';
import { replaceWatchers, setCrowded, setOneWatched, setWatched } from './watchers.js';

export default trialRunner({
  get: getString,
  'get-lifetime': getStringWithLifetime,
  'get-array': getArray(userKey),
  'get-object': getArray(todosKey),
  evict: setEvicting,
  'evict-mixed': setEvictingMixedLifetimes,
  'evict-watched': setEvictingAmongWatched,
  'set-one': setOneWatched,
  'set-watched': setWatched(Infinity),
  'set-watched-lifetime': setWatched(lifetime),
  'set-crowded': setCrowded(lifetime),
  watch: replaceWatchers(lifetime, (watcher) => watcher),
  'watch-crowded': replaceWatchers(lifetime, () => 0),
  load: loadMiss,
  invalidate: invalidateByPrefix,
  'invalidate-tag': invalidateByTag,
});
