import { marked, type Value } from '../data.js';
import { leave, startLoad } from './loads.js';
import { ageAsking } from './reads.js';
import type { Cell, Layer } from './state.js';
import { release } from './store.js';
import { set } from './writes.js';

export function addLayer(cell: Cell, layer: Layer) {
  ageAsking(cell);
  layer.landings = cell.landings;
  cell.layers.push(layer);
  if (cell.confirmer) leave(cell, cell.confirmer);
  // A background reload may or may not hold the change, so it is dropped.
  const { load } = cell;
  if (cell.isShown && load && !load.starter && !cell.joiners.length) {
    load.ended = cell.owed = true;
    cell.load = undefined;
  }
}

export function keepLayers(cell: Cell, layers: Layer[]) {
  const hadLayers = cell.layers.length > 0;
  cell.layers = layers;
  if (hadLayers) release(cell);
}

const isPending = (cell: Cell, layer: Layer) => !layer.committed && cell.layers.includes(layer);

/** Once only committed layers are left, a reload confirms them. */
function confirm(cell: Cell) {
  if (!cell.layers.length || cell.layers.some(({ committed }) => !committed)) return;
  cell.confirmer = () => keepLayers(cell, []);
  cell.joiners.push(cell.confirmer);
  cell.owed = true;
  if (cell.load) startLoad(cell);
}

export function rollback(cell: Cell, layer: Layer) {
  if (!isPending(cell, layer)) return;
  keepLayers(
    cell,
    cell.layers.filter((other) => other !== layer),
  );
  confirm(cell);
}

export function commit(cell: Cell, layer: Layer, given: Value | undefined) {
  if (!isPending(cell, layer)) return;
  const isSound = cell.isFresh && layer.landings === cell.landings;
  if (!given && !isSound && cell.model.settings.hasLoader) {
    layer.committed = true;
    if (cell.layers.every(({ committed }) => committed)) confirm(cell);
    // A load in flight began before the change was confirmed, and may not hold it.
    else if (cell.load) startLoad(cell);
    return;
  }
  // The server's own answer holds the changes that it confirmed before.
  if (given) cell.layers = cell.layers.filter(({ committed }) => !committed);
  const value = given ?? (cell.isFresh && marked(cell.held.value, layer.mark));
  if (value) set(cell, value, {}, cell.held?.tags);
  rollback(cell, layer);
}
