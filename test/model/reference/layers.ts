import { marked, type Value } from '../data.js';
import { noteEdit } from './loads.js';
import { expectsLoad, owe } from './pace.js';
import { ageAsking } from './reads.js';
import { isPending, type Cell, type Layer } from './state.js';
import { release } from './store.js';
import { set, storeEdit } from './writes.js';

// Every layer of a run adds a mark, so one that ran twice, or out of order, would show.

const over = (value: Value, layers: Layer[]) =>
  layers.reduce((below, { mark }) => marked(below, mark), value);

const inState = (cell: Cell, state: Layer['state']) =>
  cell.stack.layers.filter((layer) => layer.state === state);

export const shownLayers = (cell: Cell) =>
  cell.stack?.layers.filter(({ state }) => state !== 'covered') ?? [];

function drop({ stack }: Cell, layers: Layer[]) {
  stack.layers = stack.layers.filter((layer) => !layers.includes(layer));
  for (const layer of layers) {
    if (!isPending(layer)) stack.lastLost = Math.max(stack.lastLost, layer.moment);
  }
}

/** The value beneath the layers that are written. They go if the key has been written since. */
function baseOf(cell: Cell) {
  const { stack, held } = cell;
  if (held && stack.built !== held.value) drop(cell, inState(cell, 'written'));
  return inState(cell, 'written').length ? stack.base : held?.value;
}

/** What the key shows. */
export const layered = (cell: Cell) =>
  cell.stack ? over(baseOf(cell), shownLayers(cell)) : cell.held.value;

export function addLayer(cell: Cell, layer: Layer) {
  ageAsking(cell);
  cell.model.touched.add(cell);
  cell.stack ??= { layers: [], lastCommit: 0, lastLost: 0, owesReload: false };
  if (cell.isShown) baseOf(cell);
  Object.assign(layer, { state: 'pending', moment: cell.model.nextMoment(), landed: cell.landed });
  cell.stack.layers.push(layer);
}

export function dropStack(cell: Cell) {
  if (!cell.stack) return;
  cell.stack = undefined;
  release(cell);
}

/** A written layer with none before it is simply part of the value. */
function foldWritten(cell: Cell) {
  for (let first; (first = shownLayers(cell)[0])?.state === 'written';) {
    cell.stack.base = marked(cell.stack.base, first.mark);
    drop(cell, [first]);
  }
}

function oweReload(cell: Cell) {
  if (!cell.load && cell.next?.is !== 'wait' && cell.next?.is !== 'asleep') owe(cell);
}

/** Does what follows from the state of a key's layers. */
export function attendToLayers(cell: Cell) {
  const { stack, model } = cell;
  if (!stack) return;
  const confirming = () => inState(cell, 'confirming');
  drop(
    cell,
    confirming().filter(({ committedAt }) => committedAt < cell.landed),
  );
  if (stack.owesReload && !stack.layers.some(isPending)) {
    stack.owesReload = false;
    if (model.settings.hasLoader && cell.next?.is !== 'asleep') {
      cell.needsNoWatcher = true;
      oweReload(cell);
    }
  }
  if (!stack.owesReload && !expectsLoad(cell)) drop(cell, confirming());
  foldWritten(cell);
  if (!stack.layers.length) dropStack(cell);
  else if (cell.isShown) baseOf(cell);
}

const isOpen = (cell: Cell, layer: Layer) => isPending(layer) && cell.stack?.layers.includes(layer);

export function rollback(cell: Cell, layer: Layer) {
  if (!isOpen(cell, layer)) return;
  cell.model.touched.add(cell);
  drop(cell, [layer]);
}

export function commit(cell: Cell, layer: Layer, answer: Value | undefined) {
  if (!isOpen(cell, layer)) return;
  const { stack, model } = cell;
  const { hasLoader } = model.settings;
  model.touched.add(cell);
  // Nobody knows which of two commits that crossed the server took last.
  stack.owesReload ||= layer.moment < stack.lastCommit;
  stack.lastCommit = Math.max(stack.lastCommit, layer.moment);
  const base = baseOf(cell);
  // An answer may lack a later change, which then has to be run over it.
  const isUsable = answer && !(hasLoader && layer.moment < stack.lastLost);
  const isSound = !answer && cell.isFresh && (!hasLoader || layer.landed === cell.landed);

  if (layer.state === 'pending' && isUsable) writeAnswer(cell, layer, answer);
  else if (layer.state === 'pending' && isSound) writeChange(cell, layer, base);
  else {
    if (layer.state === 'covered' || !hasLoader) drop(cell, [layer]);
    else {
      Object.assign(layer, { state: 'confirming', committedAt: model.nextMoment() });
      stack.owesReload = true;
    }
    noteEdit(cell);
  }
}

function writeChange(cell: Cell, layer: Layer, base: Value) {
  const { stack } = cell;
  layer.state = 'written';
  stack.base = base;
  stack.built = over(base, inState(cell, 'written'));
  storeEdit(cell, stack.built, (value) => marked(value, layer.mark));
  foldWritten(cell);
}

/** The server's answer stands for every earlier layer, and later written ones run over it. */
function writeAnswer(cell: Cell, layer: Layer, answer: Value) {
  const { stack, model } = cell;
  const wasHeldBack = expectsLoad(cell) && !cell.load;
  for (const earlier of stack.layers.slice(0, stack.layers.indexOf(layer))) {
    if (!isPending(earlier)) drop(cell, [earlier]);
    else if (model.settings.hasLoader) earlier.state = 'covered';
  }
  stack.base = answer;
  stack.built = over(answer, inState(cell, 'written'));
  set(cell, stack.built, {}, cell.held?.tags);
  if (wasHeldBack) oweReload(cell);
  drop(cell, [layer]);
}
