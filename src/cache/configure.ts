import type { CacheOptions, OptionChanges, Settings } from '../api/options.js';
import { tick } from '../expiry/ageing.js';
import { evict, evictIfTooLarge } from '../expiry/eviction.js';
import { measure } from '../expiry/storing.js';
import type { Fields } from '../keys/kinds.js';
import { followPage } from '../loading/environment.js';
import { tell } from '../loading/flight.js';
import { backOff, FIVE_MINUTES } from '../loading/retry.js';
import { activeSlots, message, type Core } from '../state/core.js';
import { UNSTORED } from '../state/slot.js';
import { EXPIRED } from '../state/table.js';
import { touch, transact } from '../state/transaction.js';
import { readClock } from '../store/clock.js';
import { schedule } from '../store/queue.js';
import { listed } from '../store/recency.js';
import { sizeInBytes } from '../store/size.js';
import { allSlots } from '../store/trie.js';
import { CACHE_RULES, checkOptions } from './validation.js';

/** Checks the options of a new cache, and gives its defaults. */
export function defaultsFor<K, V>(options: CacheOptions<K, V>): Settings<K, V> {
  checkOptions(options?.name, options, CACHE_RULES, 'expiry');
  // With no loader nothing could bring a value back, so nothing is taken away unasked.
  const { load, maxBytes } = options;
  return {
    name: '',
    load: undefined,
    maxEntries: load && maxBytes === undefined ? 1000 : 0,
    maxBytes: 0,
    maxEntryBytes: 0,
    sizeOf: defaultSizeOf,
    lifetime: load ? FIVE_MINUTES : Infinity,
    expiry: undefined,
    staleFor: load ? FIVE_MINUTES : 0,
    allowStale: true,
    delegate: undefined,
    retry: 3,
    retryDelay: backOff,
    autoRefresh: 'visible',
    refreshOnFocus: false,
    environment: undefined,
    tags: undefined,
    hash: undefined,
    enabled: true,
    global: false,
  };
}

function defaultSizeOf(value: unknown): number {
  return sizeInBytes(value);
}

/** The settings after a change. `lifetime` and `expiry` each replace the other. */
export function merged<K, V>(core: Core<K, V>, changes: CacheOptions<K, V>): Settings<K, V> {
  const settings: Fields = { ...core.defaults, ...core.settings };
  for (const name in changes) {
    settings[name] = (changes as Fields)[name] ?? (core.defaults as Fields)[name];
  }
  if (changes.lifetime !== undefined) settings.expiry = undefined;
  settings.lifetime = settings.expiry ? undefined : (settings.lifetime ?? core.defaults.lifetime);
  return Object.freeze(settings) as Settings<K, V>;
}

/** Puts settings in force, with what the hot paths derive from them. */
export function adopt<K, V>(core: Core<K, V>, settings: Settings<K, V>): void {
  core.settings = settings;
  core.entryLimit = settings.maxEntries || Infinity;
  core.byteLimit = settings.maxBytes || Infinity;
  core.entryByteLimit = settings.maxEntryBytes || Infinity;
  core.sized = Math.min(core.byteLimit, core.entryByteLimit) < Infinity;
  core.open = settings.enabled && !core.disposed;
  core.plainReads = core.open && !settings.expiry?.onAccess;
  core.plainWrites =
    core.open &&
    !(core.sized || settings.load || settings.expiry || settings.tags || settings.hash);
}

/** `configure`. If an option is bad, or `sizeOf` throws, nothing changes. */
export function configure<K, V>(core: Core<K, V>, changes: OptionChanges<K, V>): void {
  const old = core.settings;
  checkOptions(old.name, changes, CACHE_RULES, 'expiry');
  for (const name of ['hash', 'global']) {
    if (name in changes) throw new TypeError(message(core, `${name} is fixed at creation`));
  }
  transact(() => {
    const settings = merged(core, changes);
    const wasSized = core.sized;
    adopt(core, settings);
    try {
      if (core.sized !== wasSized || settings.sizeOf !== old.sizeOf) resizeAll(core);
    } catch (error) {
      adopt(core, old);
      throw error;
    }

    const now = readClock(core);
    if (settings.environment !== old.environment) followPage(core);
    for (const slot of activeSlots(core)) {
      touch(slot);
      if (!settings.load) tell(slot, { type: 'left', isLast: true });
    }
    // How long expired values are held may have changed, so each gets a new look.
    for (const slot of listed(core, EXPIRED)) schedule(slot, now, now);
    tick(core);
    if (core.entryByteLimit < Infinity) allSlots(core).forEach(evictIfTooLarge);
    evict(core, now);
  });
}

/** Measures everything first, so that a `sizeOf` that throws leaves every size as it was. */
function resizeAll<K, V>(core: Core<K, V>): void {
  const measured = allSlots(core).map((slot) => {
    const { value } = slot;
    return { slot, value, size: slot.phase < UNSTORED ? measure(slot, value!) : 0 };
  });
  for (const { slot, value, size } of measured) {
    // One that `sizeOf` itself replaced was measured as it was written.
    if (!Object.is(slot.value, value)) continue;
    core.bytes += size - slot.size;
    slot.size = size;
  }
  if (!core.sized) core.bytes = 0;
}
