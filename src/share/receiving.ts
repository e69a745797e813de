import { endLiveFeed, spotFor, underOwnEntries } from '../addon/exchange.js';
import { isBulk, ruleOf, type Change } from '../wire/changes.js';
import { decodeKey } from '../wire/keys.js';
import type { Fact } from '../wire/ledger.js';
import { merge, mergeRule } from '../wire/merge.js';
import type { Host } from './host.js';
import { isFromBefore, type Message } from './messages.js';
import { tell } from './sending.js';
import type { Turns } from './turns.js';

/**
 * Acts on a peer's message, inside a transaction. Gives the keys whose values may have been
 * deleted, though that is forgotten here. The peers will know.
 */
export function act(host: Host, turns: Turns, message: Message): string[] {
  const { replica, fail } = host;
  const { cache } = replica;
  const peers = host.peers();
  const doubts: string[] = [];

  /** One key that this cache refuses must not stop the others. */
  function forEach<T>(items: T[], handle: (item: T) => void): void {
    for (const item of items) {
      try {
        handle(item);
      } catch (error) {
        fail(error);
      }
    }
  }

  function withFacts(keys: string[], handle: (fact: Fact) => void): void {
    forEach(keys, (text) => handle(replica.factOf(decodeKey(text), text)));
  }

  function mergeAll(changes: Change[], askedAt: number): void {
    forEach(changes, (change) => {
      if (isBulk(change)) return mergeRule(replica, ruleOf(change));
      if (change.since < replica.lastClear) return;
      const fact = merge(replica, change, decodeKey(change.key), askedAt);
      if (!fact) doubts.push(change.key);
      else if (change.type === 'set' && change.live) turns.follow(fact).catch(fail);
    });
    replica.saver?.reader.early?.rebase();
  }

  const isBefore = isFromBefore(message.mark);
  if (!isBefore) replica.hearClear(message.cleared, message.reload);
  // Even a sender that has missed a sign-out is answered: the answer tells it of the mark.
  if (message.type === 'ask') {
    const { from: to, at, keys } = message;
    const items = keys ? [] : [...replica.rules.values(), ...replica.facts.values()];
    const heard = keys ? undefined : peers.counts();
    withFacts(keys ?? [], (fact) => items.push(fact));
    replica.clock.observe(at);
    tell(
      replica,
      items.map((item) => [item]),
      (changes) => peers.post({ type: 'answer', to, at, heard, changes }),
    );
  } else if (isBefore) return doubts;
  else if (message.type === 'changes') mergeAll(message.changes, -1);
  else if (message.type === 'answer' && message.to === peers.id) {
    const take = (): void => mergeAll(message.changes, message.at);
    if (message.heard) underOwnEntries(cache, take);
    else take();
  } else if (message.type === 'released') {
    withFacts(message.keys, (fact) => fact.spot && replica.saver?.keep(fact));
  } else if (message.type === 'ended') {
    withFacts(message.keys, ({ id, key }) => {
      endLiveFeed(spotFor(cache, key));
      turns.followed.delete(id);
    });
  }
  return doubts;
}
