import { BOOLEAN, checkOptions, FUNCTION, type Rules } from '../cache/validation.js';
import { describe } from '../errors.js';

export const CALLBACK_RULES: Rules = {
  onSuccess: FUNCTION,
  onError: FUNCTION,
  onSettled: FUNCTION,
};

export const MUTATION_RULES: Rules = {
  optimistic: FUNCTION,
  invalidates: [
    'an array or a function',
    (value) => Array.isArray(value) || typeof value === 'function',
  ],
  onSuccess: FUNCTION,
  onError: FUNCTION,
  onSettled: FUNCTION,
  serial: [
    'true, false or a function that gives a key',
    (value) => typeof value === 'boolean' || typeof value === 'function',
  ],
  awaitReloads: BOOLEAN,
  meta: ['anything', () => true],
};

/** Throws an error that names what is wrong with the function or options given to `caller`. */
export function checkMutation(caller: string, run: unknown, options: unknown, rules: Rules): void {
  if (typeof run !== 'function') {
    throw new TypeError(`${caller} needs a function to run, not ${describe(run)}`);
  }
  checkOptions('', options, rules);
}
