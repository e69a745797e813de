import { reportError, sourceAt, type Parcel } from '../addon/exchange.js';
import { errorOf } from '../wire/attach.js';
import type { Change, Rule } from '../wire/changes.js';
import type { Fact } from '../wire/ledger.js';
import type { Replica } from '../wire/replica.js';

/** A fact or a rule to tell of. With `null` for its value, only the rest of a fact is told. */
export type Telling = [item: Fact | Rule, entry?: Parcel | null];

function changesOf(replica: Replica, [item, entry]: Telling): Change[] {
  if ('kind' in item) return [item.change];
  // A value that was evicted as soon as it was written is still news.
  const isGone = !item.spot && item.isOwn && !item.isLocal;
  const changes = replica.changesOf(
    item,
    item.isLocal || entry === null ? null : isGone ? entry : undefined,
  );
  const last = changes.at(-1);
  if (last?.type === 'set' && item.spot) {
    const { live } = Object.assign(last, sourceAt(item.spot));
    // Here the value does not age. A peer has only the deadline, and asks again as that nears.
    if (live)
      last.entry.expiresAt = Math.max(last.entry.expiresAt, Date.now() + last.entry.lifetime);
  } else if (!last && entry !== null && item.stamp >= 0 && !item.isLocal) {
    // The value is not to be had from here, but any older one is known to be out of date.
    changes.push({ type: 'invalidate', key: item.text, stamp: item.stamp, since: item.since });
  }
  return changes;
}

/** Puts facts and rules into words for `post`, leaving out any value that cannot be cloned. */
export function tell(
  replica: Replica,
  tellings: Telling[],
  post: (changes: Change[]) => void,
): void {
  const postAll = (): void => post(tellings.flatMap((telling) => changesOf(replica, telling)));
  try {
    return postAll();
  } catch {
    // Cloning each value on its own finds out which it was.
  }
  const faults: [Fact, unknown][] = [];
  for (const telling of tellings) {
    const fact = telling[0] as Fact;
    try {
      structuredClone(changesOf(replica, telling));
    } catch (cause) {
      faults.push([fact, cause]);
      fact.isLocal = true;
      // Peers that heard of a load would reload, and then tell of theirs, for ever.
      if (!fact.loaded && fact.stamp > (fact.invalidated?.stamp ?? -1)) {
        fact.invalidated = { stamp: fact.stamp, since: fact.since };
      }
    }
  }
  postAll();
  for (const [fact, cause] of faults) {
    const text = `a value cannot be cloned, so it stays in this tab: ${String(cause)}`;
    reportError(replica.cache, 'share', errorOf(replica.cache, text, cause), fact);
  }
}
