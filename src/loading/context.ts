import type { LoadContext } from '../api/loader.js';
import { describe } from '../errors.js';
import { timeUntil } from '../expiry/policy.js';
import { kindOf } from '../keys/kinds.js';
import { message } from '../state/core.js';
import { contextLoad, type Load } from '../state/load.js';
import { isShown } from '../state/standing.js';

/** Reading `signal` makes the controller. One shared getter is far cheaper than one per load. */
const SIGNAL: PropertyDescriptor = {
  enumerable: true,
  get(this: { [contextLoad]: Load }): AbortSignal {
    return (this[contextLoad].controller ??= new AbortController()).signal;
  },
};

/** What the loader is given beside the key. */
export function contextOf<K, V>(load: Load<K, V>): LoadContext {
  const { slot } = load;
  const context: Omit<LoadContext, 'signal'> & { [contextLoad]?: Load<K, V> } = {
    previous: isShown(slot, load.startedAt) ? slot.value : undefined,
    scope: slot.core.home.scope,
    expireIn(milliseconds) {
      const left = timeOf(load, 'expireIn', milliseconds);
      load.timeLeft = () => left;
    },
    expireAt(date) {
      const time = timeOf(load, 'expireAt', date);
      load.timeLeft = (now) => timeUntil(time, now);
    },
  };
  context[contextLoad] = load;
  return Object.defineProperty(context, 'signal', SIGNAL) as LoadContext;
}

function timeOf<K, V>({ slot }: Load<K, V>, call: string, time: unknown): number {
  const number = kindOf(time) === 'Date' ? Number(time) : time;
  if (typeof number === 'number' && !Number.isNaN(number)) return number;
  throw new TypeError(message(slot.core, `${call} cannot be ${describe(time)}`));
}
