import {
  emitter,
  message,
  transact,
  type Core,
  type FilterParts,
  type Rule,
  type Slot,
} from '../addon/exchange.js';

/** What `persist` offers to `share`, and to its own successor. */
export interface Saver<K, V> {
  readonly name: string;
  /** Settles when the records are back, or given up on; `undefined` from then on. */
  readonly restoring: Promise<void> | undefined;
  /** The slot that a record is going into right now. */
  readonly arriving: Slot<K, V> | undefined;
  /** Whether the slot's value is the one that came from storage. */
  isRestored(slot: Slot<K, V>): boolean;
  /** A peer has made a bulk call. */
  bulk(change: 'delete' | 'invalidate', filter: FilterParts<K, V>): void;
  /** Saves a value again, as a peer has removed its record. */
  keep(slot: Slot<K, V>): void;
  stop(): Promise<void>;
}

/** What `share` offers to `persist`, and to its own successor. */
export interface Sharer<K> {
  readonly name: string;
  /** Whether any peer was ever heard. */
  readonly hadPeers: boolean;
  /** The records of these keys are gone from storage. A peer may still hold their values. */
  released(keys: K[]): void;
  /** `persist` has begun with this version. */
  persisted(version: number): void;
  stop(): void;
}

/** Where the two add-ons of a cache meet, so that neither has to import the other. */
export interface Link<K, V> {
  /** The `version` given to `persist`. */
  version?: number;
  saver?: Saver<K, V>;
  sharer?: Sharer<K>;
}

const links = new WeakMap<object, unknown>();

/** The link of a cache, made on first use. */
export function linkOf<K, V>(core: Core<K, V>): Link<K, V> {
  if (!links.has(core)) links.set(core, {});
  return links.get(core) as Link<K, V>;
}

/** The links of all caches in the scope of this one, its own included. */
export function linksBeside<K, V>({ home }: Core<K, V>): Link<unknown, unknown>[] {
  return [...home.members].flatMap((member) => {
    const core = member.deref();
    return core && links.has(core) ? linkOf(core) : [];
  });
}

/** The rule for the `version` options. */
export const VERSION: Rule = [
  'a whole number ≥ 0',
  (value) => Number.isSafeInteger(value) && (value as number) >= 0,
];

/** Throws unless the cache has a name and is not disposed. */
export function checkUsable<K, V>(core: Core<K, V>, caller: string): void {
  if (core.disposed) throw new Error(message(core, 'it was disposed'));
  if (!core.settings.name) {
    throw new TypeError(message(core, `${caller} needs a name; give the cache a name option`));
  }
}

/** Emits an `error` event. `about` holds the key, if the error concerns one. */
export function reportError<K, V>(
  core: Core<K, V>,
  source: 'storage' | 'share',
  error: unknown,
  about?: { key: K },
): void {
  transact(() =>
    emitter(core)?.({ type: 'error', ...(about && { key: about.key }), error, source }),
  );
}

/** Takes an add-on off its cache. The old list is left whole for any loop that is going over it. */
export function removeAddon<K, V>(core: Core<K, V>, addon: object): void {
  // Loads walk the gates by index, so an empty add-on holds the place until the end of the list.
  const addons = core.addons.map((other) => (other === addon ? VACANT : other));
  while (addons.at(-1) === VACANT) addons.pop();
  core.addons = addons;
}

const VACANT = {};

/** Listens to the page, if there is one, until the returned function is called. */
export function onPage(events: Record<string, (event: Event) => void>): () => void {
  // Events of the document reach the window in the capture phase, even those that do not bubble.
  const { window } = globalThis as { window?: Partial<EventTarget> };
  const listeners = Object.entries(events);
  for (const [type, listener] of listeners)
    window?.addEventListener?.(type, listener, { capture: true });
  return () => {
    for (const [type, listener] of listeners)
      window?.removeEventListener?.(type, listener, { capture: true });
  };
}
