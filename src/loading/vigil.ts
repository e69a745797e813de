import type { Load } from '../state/load.js';
import type { Slot } from '../state/slot.js';
import { transact } from '../state/transaction.js';
import { drive } from './start.js';

// In a Worker a load dies, unannounced, with the request that started it. So do that request's
// timers. While it lives it marks its load, and any other request that needs the key looks for that.

const PULSE = 250;
const SILENCE = 1000;

/** Replaces the key's load if that dies. `own` is a load that the present request has started. */
export function keepVigil<K, V>(slot: Slot<K, V>, own: Load<K, V> | false): void {
  if (own) own.seenAt = Date.now();
  setTimeout(() => {
    const load = slot.activity?.load;
    if (!load || load.live) return;
    if (load !== own && Date.now() - load.seenAt! > SILENCE) {
      transact(() => drive(slot, { type: 'asked' }));
    } else keepVigil(slot, own);
  }, PULSE);
}
