import type { Scope } from '../index.js';
import { onJoin } from '../addon/exchange.js';
import { transact } from '../addon/tools.js';
import { Delivery } from './delivery.js';
import { servedTo, type Served } from './served.js';
import { readState, servedBy, type State } from './state.js';

/** How many states a scope remembers having had. */
const MOST_REMEMBERED = 1000;
/** How many states may wait for caches that do not exist yet, or be kept to match HTML against. */
const MOST_KEPT = 100;
/** A state that follows another by more than this belongs to a later page. */
const PAGE_SPAN = 60_000;

/** The states that a scope has had, oldest first. */
interface Inbox {
  readonly deliveries: Map<string, Delivery>;
  /** What calls of `hydrate` brought for the current page. */
  rendered: { readonly served: Served; readonly id: string; readonly at: number }[];
}

const inboxes = /* @__PURE__ */ new WeakMap<Scope, Inbox>();

function inboxOf(scope: Scope): Inbox {
  const known = inboxes.get(scope);
  if (known) return known;
  const inbox: Inbox = { deliveries: new Map(), rendered: [] };
  onJoin(scope, (cache) => inbox.deliveries.forEach((delivery) => delivery.serve(cache)));
  inboxes.set(scope, inbox);
  servedTo.set(scope, (cache, key) =>
    inbox.rendered.findLast(({ served }) => served(cache, key))?.served(cache, key),
  );
  return inbox;
}

/** Brings a state to a scope, unless it has had it. `inRender` leaves watched keys for `finish`. */
export function deliver(scope: Scope, state: State, inRender?: boolean): Delivery {
  const { deliveries } = inboxOf(scope);
  const known = deliveries.get(state.id);
  if (known) return known;
  const delivery = new Delivery(scope, state);
  deliveries.set(state.id, delivery);
  transact(() => {
    // Newest first: of two caches with one name, that one takes the entries.
    for (const cache of scope.caches().reverse()) delivery.serve(cache, inRender);
  });

  if (deliveries.size > MOST_REMEMBERED) deliveries.delete(deliveries.keys().next().value!);
  const unfinished = [...deliveries.values()].filter(({ waiting }) => waiting.size);
  for (const { waiting } of unfinished.slice(0, -MOST_KEPT)) waiting.clear();
  return delivery;
}

/**
 * Puts the entries of a `dehydrate` string into a scope's caches of the same names, now or when
 * they are created. It never overwrites a newer value, and applies one state only once. A broken
 * string throws a `TypeError` and changes nothing.
 */
export function hydrate(scope: Scope, state: string): void {
  const inbox = inboxOf(scope);
  const read = readState(state);
  const at = Date.now();
  const page = inbox.rendered.filter((other) => other.id !== read.id && at - other.at < PAGE_SPAN);
  inbox.rendered = [...page, { served: servedBy(read), id: read.id, at }].slice(-MOST_KEPT);
  deliver(scope, read).finish();
}
