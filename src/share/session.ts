import { parcelAt, reportError, spotOf, type Flight, type Parcel } from '../addon/exchange.js';
import { transact } from '../addon/tools.js';
import { scopeOf } from '../addon/views.js';
import { rootScope } from '../index.js';
import { errorOf } from '../wire/attach.js';
import type { Rule } from '../wire/changes.js';
import type { Fact } from '../wire/ledger.js';
import { versions, type Sharer } from '../wire/link.js';
import { known } from '../wire/mark.js';
import { onPage, SLEEPS, WAKES } from '../wire/page.js';
import type { Replica } from '../wire/replica.js';
import { currentMark } from '../wire/sign-outs.js';
import { joinGroup } from './group.js';
import { lockWaiter, type Host } from './host.js';
import { FORMAT, type Message } from './messages.js';
import { Peers } from './peers.js';
import { act } from './receiving.js';
import { tell } from './sending.js';
import { Turns } from './turns.js';
import { updaterOf } from './updates.js';

/** The sharing of one cache, as its user has it. */
interface Session {
  readonly ready: Promise<void>;
  readonly update: ReturnType<typeof updaterOf>;
  stop(): void;
}

/** Shares a cache: follows it and the page, and ties the parts together. */
export function startSession(replica: Replica, group: string, givenVersion?: number): Session {
  const { cache } = replica;
  /** What is yet to be sent. Later changes of a key replace earlier ones. */
  const outgoing = new Map<Fact | Rule, Parcel | null>();
  /** The loads to look at once the change under way is over. `undefined` among them means all. */
  let unreviewed: Set<Flight | undefined> | undefined;
  /** Resolves when the peers have answered about the values that were in doubt. */
  let resolving: Promise<unknown> | undefined;
  let version = givenVersion;
  let opened: Peers | undefined;
  /** Whether the latest clear let watchers reload. */
  let reload: boolean | undefined;
  let sleptBy: string | undefined;

  function channelName(): string {
    version ??= versions.get(cache) ?? 1;
    return `halflife:${JSON.stringify([group, cache.name, version, FORMAT])}`;
  }

  function peers(): Peers {
    const envelope = (): Message =>
      ({ cleared: replica.lastClear, reload, mark: known.mark }) as Message;
    return (opened ??= new Peers(channelName(), { clock: replica.clock, envelope, receive }));
  }

  function fail(error: unknown): void {
    if (!host.isStopped) reportError(cache, 'share', error);
  }

  function refuse(cause?: unknown): void {
    fail(errorOf(cache, 'a message from a peer is malformed or absurd, and was dropped', cause));
  }

  function receive(message: Message | undefined, cause?: unknown): void {
    if (!message) return refuse(cause);
    // Subscribers hear when this ends, so what they then change is this tab's own news.
    const doubts = transact(() => act(host, turns, message));
    if (doubts.length)
      resolving = Promise.all([resolving, peers().ask(doubts).catch(fail)]).then(() => {});
  }

  function flush(): void {
    currentMark();
    const tellings = [...outgoing];
    outgoing.clear();
    tell(
      replica,
      tellings,
      (changes) => changes.length && peers().post({ type: 'changes', changes }),
    );
  }

  /** Once the change under way is over, sends what is due and looks at loads. */
  function soon(): Set<Flight | undefined> {
    if (!unreviewed) {
      queueMicrotask(() => {
        const flights = unreviewed!;
        unreviewed = undefined;
        turns.review(flights.has(undefined) ? undefined : (flights as Set<Flight>));
        flush();
      });
    }
    return (unreviewed ??= new Set());
  }

  async function join(mayHaveMissed?: boolean): Promise<void> {
    const looking = peers()
      .present()
      .catch(() => []);
    const answered = new Set<string>();
    await replica.saver?.restoring;
    try {
      await peers()
        .enter()
        .catch((error: unknown) => ((peers().locks = undefined), fail(error)));
      if (host.isStopped) return;
      for (const { id } of await peers().ask(undefined, undefined, answered)) answered.add(id);
      await peers().renewReceipt();
      // A peer that left with no answer may have saved its last changes after the records were read.
      if (mayHaveMissed || (await looking).some(({ id }) => !answered.has(id)))
        await replica.saver?.read();
    } catch (error) {
      fail(error);
    }
  }

  const host: Host = {
    replica,
    peers,
    fail,
    // A moment later, so that `persist` may be called before or after `share`.
    joined: Promise.resolve().then(() => join()),
    waitFor: lockWaiter(peers, fail),
    async catchUp(patience) {
      const isComplete = await peers().catchUp(patience);
      await resolving;
      return isComplete;
    },
    async handOver(lock) {
      flush();
      await peers().renewReceipt().catch(fail);
      lock?.release();
    },
  };
  const turns = new Turns(host);
  const membership =
    scopeOf(cache) === rootScope ? joinGroup(group, { replica, channelName, refuse }) : undefined;
  const unlisten = onPage([...SLEEPS, ...WAKES], ({ type }) => {
    if (SLEEPS.includes(type)) {
      sleptBy ??= type;
      flush();
      peers().sleep();
    } else if (sleptBy) {
      peers().locks?.wake();
      // A frozen page is still sent messages, but one in the back/forward cache may not be.
      host.joined = join(sleptBy === 'pagehide');
      sleptBy = undefined;
    }
  });

  const sharer: Sharer = {
    send(item, entry) {
      outgoing.set(item, entry ?? outgoing.get(item) ?? null);
      soon();
    },
    repeat() {
      for (const rule of replica.rules.values()) sharer.send(rule);
      for (const fact of replica.facts.values()) {
        if (fact.isOwn || fact.invalidated)
          sharer.send(fact, fact.isOwn ? parcelAt(fact.spot) : undefined);
      }
    },
    cleared(reloads, isHeard, isOfScope) {
      reload = reloads;
      outgoing.clear();
      sharer.review();
      // Every message tells of the latest clear. This one goes at once, as the page may be leaving.
      if (!isHeard) peers().post({ type: 'changes', changes: [] });
      if (isOfScope) membership?.tell(reloads);
    },
    hear({ kind, remote }) {
      if (kind === 'garbled') refuse();
      // Peers that knew of the mark first have dropped what this tab sent.
      else if (kind === 'known') sharer.repeat();
      else if (!remote && (kind === 'signOut' || kind === 'clear')) membership?.tell();
    },
    gate(flight, proceed) {
      try {
        const fact = replica.factOf(spotOf(flight).key);
        if (globalThis.navigator?.locks) return turns.wait(flight, fact, proceed);
      } catch {
        // The key cannot travel, which is reported as the load lands.
      }
      proceed();
    },
    review: (flight) => void soon().add(flight),
    released(keys) {
      flush();
      if (opened?.hadPeers) opened.post({ type: 'released', keys });
    },
    persisted(given) {
      if (givenVersion !== undefined || (version ?? given) === given) return;
      fail(
        errorOf(
          cache,
          `share has begun with version ${version}; call persist first, or give both a version`,
        ),
      );
    },
    stop() {
      if (host.isStopped) return;
      flush();
      host.isStopped = true;
      replica.sharer = undefined;
      replica.release();
      membership?.leave();
      unlisten();
      peers().close();
      // Lets every load go on by itself; not at once, as the cache may be half-way through being disposed.
      sharer.review();
    },
  };
  replica.sharer = sharer;
  sharer.repeat();
  replica.adoptHeld();
  return { ready: host.joined, update: updaterOf(host), stop: sharer.stop };
}
