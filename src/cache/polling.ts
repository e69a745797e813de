import { itemsOf } from '../state/chain.js';
import type { Slot } from '../state/slot.js';
import { halfLifeOf } from '../state/standing.js';
import { guard } from '../streams/events.js';
import { checkOptions, WATCH_RULES } from './validation.js';

/** Works out the shortest `refreshEvery` of a key's watchers. */
export function planPolls<K, V>(slot: Slot<K, V>): void {
  const { core, key, value } = slot;
  const activity = slot.activity!;
  let shortest = Infinity;
  for (const { every, loads } of itemsOf(activity)) {
    const figure = guard(core, key, 'load', () => {
      // A hook checks only its first figure, so a later one is checked here too.
      const refreshEvery =
        typeof every === 'function' ? value !== undefined && every(value) : every;
      if (every) checkOptions(core.settings.name, { refreshEvery }, WATCH_RULES);
      return refreshEvery;
    });
    if (loads && figure && figure < shortest) shortest = figure;
  }
  activity.every = shortest;
  // With no load on record, a value that was here before its watchers is polled by its age.
  // Its half-life tells that of the last whole value, as edits must not put the poll off.
  const { wasted, endedAt } = activity.plan;
  activity.endedAt ??= wasted
    ? endedAt
    : value === undefined
      ? Date.now() - core.bornAt
      : Math.min(slot.writtenAfter, halfLifeOf(slot) - slot.lifetime / 2 - core.bornAt);
}
