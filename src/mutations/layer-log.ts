import type { OptimisticLayer } from './optimistic.js';

/** While `made` is set, each new layer is added to it, so that a caller can undo a failed run. */
export const layerLog: { made?: OptimisticLayer[] } = {};
