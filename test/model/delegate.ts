import { KEY_COUNT, makeValue, show } from './data.js';

/** What a delegate may do when it is called. `shouldKeep` then returns true if `&keep` follows. */
export const MOVES = [
  'nothing',
  'write',
  'write next',
  'read next',
  'delete',
  'invalidate',
  'throw',
];

export const showQuestion = (method: string, { value, lifetime, remaining, overdue }) =>
  `${method} ${show(value)} of ${lifetime} ms, at ${remaining ?? overdue}`;

/**
 * Makes the next of a delegate's moves on `target`, which stands for the cache or for the model.
 * `turn` counts the questions about this key.
 */
export function makeMove(moves: string[], key: number, turn: number, target) {
  const [move, verdict] = moves[(key + turn) % moves.length].split('&');
  const next = (key + 1) % KEY_COUNT;
  const value = () => makeValue(`d${key}.${turn}`, { size: 1 + (turn % 4), tag: 't', stride: 1 });
  if (move === 'write') target.set(key, value());
  if (move === 'write next') target.set(next, value());
  if (move === 'read next') target.get(next);
  if (move === 'delete') target.delete(key);
  if (move === 'invalidate') target.invalidate(key);
  if (move === 'throw') throw new EvalError('The delegate fails');
  return verdict === 'keep';
}
