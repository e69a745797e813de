import { about, describe } from '../errors.js';
import { kindOf, type Fields } from '../keys/kinds.js';
import { isObservable } from '../rxjs.js';
import { isTagList } from '../store/select.js';

/** What an option must be, in words and as a test. */
export type Rule = readonly [expected: string, test: (value: unknown) => unknown];
export type Rules = Readonly<Record<string, Rule>>;

const isAmount = (value: unknown): boolean => typeof value === 'number' && value >= 0;
const isCount = (value: unknown): boolean => isAmount(value) && !((value as number) % 1);
const isFunction = (value: unknown): boolean => typeof value === 'function';

/** An object whose fields of these names, where given, pass a test. */
function hasSound(
  value: unknown,
  names: string[],
  test: (field: unknown, name: string) => boolean,
): boolean {
  if (typeof value !== 'object' || !value) return false;
  const given = names.filter((name) => (value as Fields)[name] !== undefined);
  const isSound = given.every((name) => test((value as Fields)[name], name));
  return isSound && (given.length > 0 || !Object.keys(value).length);
}

export const AMOUNT: Rule = ['a number ≥ 0', isAmount];
export const COUNT: Rule = ['a whole number ≥ 0', isCount];
export const FUNCTION: Rule = ['a function', isFunction];
export const BOOLEAN: Rule = ['true or false', (value) => typeof value === 'boolean'];
export const STRING: Rule = ['a string', (value) => typeof value === 'string'];
export const ANYTHING: Rule = ['anything', () => true];

export const CACHE_RULES: Rules = {
  name: STRING,
  maxEntries: COUNT,
  maxBytes: AMOUNT,
  maxEntryBytes: AMOUNT,
  sizeOf: FUNCTION,
  lifetime: AMOUNT,
  expiry: [
    'a policy with onCreate',
    (value) =>
      hasSound(value, ['onCreate', 'onAccess', 'onUpdate'], isFunction) &&
      (value as Fields).onCreate,
  ],
  staleFor: AMOUNT,
  allowStale: BOOLEAN,
  delegate: [
    '{ mayRefresh, shouldKeep }',
    (value) => hasSound(value, ['mayRefresh', 'shouldKeep', 'deref'], isFunction),
  ],
  load: FUNCTION,
  retry: ['a count or a function', (value) => isCount(value) || isFunction(value)],
  retryDelay: ['ms or a function', (value) => isAmount(value) || isFunction(value)],
  timeout: AMOUNT,
  autoRefresh: [
    "'visible', 'always' or false",
    (value) => value === 'visible' || value === 'always' || value === false,
  ],
  refreshOnFocus: BOOLEAN,
  refreshOnMount: BOOLEAN,
  environment: [
    '{ visible$, online$, waitUntil }',
    (value) =>
      hasSound(value, ['visible$', 'online$', 'waitUntil'], (field, name) =>
        name === 'waitUntil' ? isFunction(field) : isObservable(field),
      ),
  ],
  tags: FUNCTION,
  hash: FUNCTION,
  enabled: BOOLEAN,
  global: BOOLEAN,
  meta: ANYTHING,
};

export const WRITE_RULES: Rules = {
  lifetime: AMOUNT,
  until: [
    'a Date or epoch ms',
    (value) => value === null || (/^(Date|Number)$/.test(kindOf(value)) && !isNaN(value as number)),
  ],
  tags: ['an array of strings', isTagList],
};

export const LOAD_RULES: Rules = {
  load: FUNCTION,
  signal: ['an AbortSignal', (value) => (value as Fields | null)?.addEventListener],
  acceptStale: BOOLEAN,
};

export const WATCH_RULES: Rules = {
  load: BOOLEAN,
  refreshEvery: [
    'ms, false or a function',
    (value) => value === false || isAmount(value) || isFunction(value),
  ],
};

export const SHRINK_RULES: Rules = { entries: COUNT, bytes: AMOUNT };

/**
 * Throws an error that names the first bad or unknown option. An option set to `undefined` counts
 * as not given. `rival` is the option that cannot be given together with `lifetime`.
 */
export function checkOptions(
  cacheName: unknown,
  options: unknown,
  rules: Rules,
  rival?: string,
): void {
  const refuse = (text: string, Fault: ErrorConstructor = TypeError): never => {
    throw new Fault(about(cacheName) + text);
  };
  if (kindOf(options) !== 'Object') refuse(`options must be an object, not ${describe(options)}`);
  const given = options as Fields;
  for (const name in given) {
    const value = given[name];
    if (!Object.hasOwn(rules, name)) {
      refuse(`unknown option "${name}"; use ${Object.keys(rules).join(', ')}`);
    }
    const [expected, test] = rules[name]!;
    if (value !== undefined && !test(value)) {
      const Fault = typeof value === 'number' && test(1) ? RangeError : TypeError;
      refuse(`${name} must be ${expected}, not ${describe(value)}`, Fault);
    }
  }
  if (rival && given[rival] !== undefined && given.lifetime !== undefined) {
    refuse(`give lifetime or ${rival}, not both`);
  }
}
