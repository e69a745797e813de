import { scopeClears } from '../addon/exchange.js';
import { rootScope } from '../index.js';
import { known } from './mark.js';
import { postOnce } from './page.js';
import { PAGE } from './sign-outs.js';
import { stampAfterAll } from './stamps.js';

// A tab that clears its root scope may never have imported the code of a cache that another tab
// shows, and so has no channel for it. The clear is therefore told on its group's channel too.

let latest = { clears: 0, stamp: 0 };
const told = /* @__PURE__ */ new Map<string, number>();

/** The stamp of the last `rootScope.clear()`. It is the same for all of the scope's caches. */
export function stampOfRootClear(): number {
  const { clears } = scopeClears(rootScope);
  if (clears !== latest.clears) latest = { clears, stamp: stampAfterAll() };
  return latest.stamp;
}

/** The channel of all caches that are shared under one `channel` option. */
export const groupChannel = (group: string): string => `halflife:${JSON.stringify([group])}`;

/** Tells a group of a clear, once. `except` lists the channels that were told directly. */
export function tellGroup(group: string, stamp: number, except: string[], reload?: boolean): void {
  if (told.get(group) === stamp) return;
  told.set(group, stamp);
  const message = { format: 1, type: 'clear', except, from: PAGE, mark: known.mark, stamp, reload };
  postOnce(groupChannel(group), message);
}
