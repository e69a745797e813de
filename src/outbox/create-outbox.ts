import { isObservable } from 'rxjs';
import { checkOptions, describe, type Rules } from '../addon/tools.js';
import { CACHE_RULES, CALL_RULES } from '../addon/outbox.js';
import { outboxes } from '../addon/outboxes.js';
import { rootScope } from '../index.js';
import { ADAPTER, NO_STORAGE } from '../wire/adapter.js';
import { indexedDb } from '../wire/indexed-db.js';
import { pageHost } from './host.js';
import { openOutbox } from './outbox.js';
import type { Outbox, OutboxOptions } from './types.js';

const rules = (): Rules => ({
  name: ['a string', (value) => typeof value === 'string'],
  owner$: ['an Observable', isObservable],
  storage: ADAPTER,
  environment: CACHE_RULES.environment!,
  scope: CALL_RULES.scope!,
});

/** Makes a queue that keeps changes, through reloads and closed tabs, until the server has them. */
export function createOutbox(options: OutboxOptions): Outbox {
  checkOptions('', options, rules());
  const { name, owner$, storage = indexedDb() } = options;
  if (!name) throw new TypeError(`createOutbox needs a name, not ${describe(name)}`);
  if (!owner$) throw new TypeError('createOutbox needs owner$, a stream of who is signed in');
  const host = pageHost(storage !== NO_STORAGE);
  const outbox: Outbox = openOutbox({ ...options, storage }, host, () => outboxes.delete(outbox));
  outboxes.set(outbox, { name, scope: options.scope ?? rootScope });
  return outbox;
}
