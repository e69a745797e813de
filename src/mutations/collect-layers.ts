import { describe } from '../errors.js';
import { transact } from '../state/transaction.js';
import { layerLog } from './layer-log.js';
import type { OptimisticLayer } from './optimistic.js';

/** Runs an `optimistic` option as one step, and gives its layers. If it throws, none is left. */
export function collectLayers(make: () => unknown): OptimisticLayer[] {
  return transact(() => {
    const outer = layerLog.made;
    const made: OptimisticLayer[] = (layerLog.made = []);
    try {
      const returned = [make() ?? []].flat() as OptimisticLayer[];
      if (!returned.every((layer) => typeof layer?.commit === 'function')) {
        throw new TypeError(`optimistic must return layers, at once, not ${describe(returned)}`);
      }
      // A layer that was made but not returned could never be ended by anyone else.
      return [...new Set([...returned, ...made])];
    } catch (error) {
      for (const layer of made) layer.rollback();
      throw error;
    } finally {
      layerLog.made = outer;
    }
  });
}
