import type { OutboxItem, SendContext } from 'halflife-cache/outbox';
import { seeded } from '../../../bench/workloads/random.js';
import { Judge, type Fate } from './judge.js';
import { Tab, type Note } from './tab.js';
import { World } from './world.js';

const OWNERS = ['ann', 'bob'];
const NAMES = ['add', 'edit', 'move'];
const NETWORKS = ['up', 'up', 'up', 'slow', 'down', 'lossy', 'broken', 'busy', 'expired'] as const;
const STATUSES = { broken: 500, busy: 429, expired: 401 };

/** One seeded run: people, tabs, deploys, a server and a disk, each of which comes and goes. */
class Program {
  readonly world: World;
  readonly judge: Judge;
  readonly log: string[] = [];
  /** What has happened in it, to show that the runs reach what they are for. */
  readonly seen = new Set<string>();
  readonly #hasLocks: boolean;
  readonly #hasBadDisk: boolean;
  readonly #invalid = new Set<number>();
  readonly #requests = new Set<{ tab: Tab; owner: string; signal: AbortSignal }>();
  #tabs: Tab[] = [];
  #network: (typeof NETWORKS)[number] = 'up';
  #owner = OWNERS[0]!;
  #hasPaused = false;
  #isHealed = false;

  constructor(seed: number) {
    this.world = new World(seeded(seed));
    this.judge = new Judge(this.world);
    this.#hasLocks = this.#chance(0.85);
    this.#hasBadDisk = this.#chance(0.3);
  }

  async run() {
    const { world, judge } = this;
    this.#network = this.#pick(NETWORKS);
    do this.#open();
    while (this.#tabs.length < 3 && this.#chance(0.5));
    for (let steps = 10 + world.random() * 25; steps > 0 && !judge.faults.length; steps--) {
      this.#act();
      await world.pass(this.#pick([1, 1, 3, 8, 20, 60, 300, 1500, 6000]));
      for (const tab of this.#tabs) judge.checkTab(tab);
    }
    this.#isHealed = true;
    this.#network = 'up';
    world.failureRate = 0;
    for (const tab of this.#tabs) {
      if (tab.state !== 'running') tab.wake();
      tab.setPage({ offline: false });
    }
    await world.pass(500);
    for (const owner of new Set(judge.fates.map(({ owner }) => owner))) {
      if (judge.faults.length) return;
      this.#note(`all is well, for ${(this.#owner = owner)}`);
      if (!this.#tabs.length) this.#open(NAMES);
      for (const tab of this.#tabs) {
        for (const name of NAMES) if (!tab.mutations.has(name)) tab.define(name);
        tab.signIn(owner);
      }
      judge.expect(!(await world.pass(120_000)), 'it does not come to rest');
      for (const tab of this.#tabs) judge.checkAtRest(tab);
      // A tab that opens now shows what storage has.
      this.#open(NAMES);
      await world.pass(120_000);
      judge.checkEnd(owner, this.#tabs.at(-1)!);
      this.#close(this.#tabs.at(-1)!);
    }
    if (this.#hasBadDisk || world.mark) return;
    for (const { number, writes } of judge.fates)
      judge.expect(writes < 2, `${number} was rewritten`);
  }

  #chance(share: number) {
    return this.world.random() < share;
  }

  #pick<T>(choices: readonly T[]): T {
    return choices[Math.floor(this.world.random() * choices.length)]!;
  }

  #note(text: string, tab?: Tab) {
    const who = tab ? `tab ${this.#everyTab.indexOf(tab)} ` : '';
    this.log.push(`${this.world.now % 1e9} ${who}${text}`);
  }

  readonly #everyTab: Tab[] = [];

  /** One tab in five is of a deploy that lacks a name. */
  #open(names = this.#chance(0.2) ? NAMES.filter(() => this.#chance(0.6)) : NAMES) {
    const tab = new Tab(this.world, {
      owner: this.#owner,
      names,
      hasLocks: this.#hasLocks,
      send: (tab, note, context) => this.#serve(tab, note, context),
      onStored: ({ number }) => this.judge.fates[number]!.writes++,
    });
    this.#tabs.push(tab);
    this.#everyTab.push(tab);
    this.#note(`opens for ${this.#owner}, with ${names}`, tab);
  }

  #close(tab: Tab) {
    this.#note('closes', tab);
    tab.close(this.#chance(0.6));
    this.#tabs = this.#tabs.filter((other) => other !== tab);
  }

  #act() {
    const { world } = this;
    const tab = this.#pick(this.#tabs);
    const roll = world.random() * 100;
    if (!tab || roll < 7) return this.#tabs.length < 4 && this.#open();
    if (roll < 11) return this.#close(tab);
    if (roll < 21) {
      this.#note(`the network is ${(this.#network = this.#pick(NETWORKS))}`);
      if (this.#network === 'up' && tab.state === 'running') tab.reconnect();
    } else if (roll < 25 && this.#hasBadDisk) {
      this.#note(`the disk fails at ${(world.failureRate = this.#pick([0, 0.1, 0.4, 1]))}`);
    } else if (tab.state !== 'running') {
      if (roll < 60) return;
      this.#note('wakes', tab);
      tab.wake();
    } else if (roll < 64) this.#call(tab);
    else this.#disturb(tab, roll);
  }

  #disturb(tab: Tab, roll: number) {
    const item = this.#pick(tab.items.filter((item) => item.status === 'failed' || roll % 1 < 0.4));
    const fate = item && this.judge.fates[(item.input as Note).number]!;
    const act = (text: string, run: () => unknown) => (this.#note(text, tab), run());
    if (roll < 69) {
      this.#close(tab);
      this.#open();
    } else if (roll < 76) this.#stop(tab);
    else if (roll < 82) {
      if (this.#chance(0.7)) this.#invalid.clear();
      const id = this.#chance(0.5) ? item?.id : undefined;
      act(`retries ${id ? fate!.number : 'all'}`, () => tab.outbox.retry(id));
    } else if (roll < 87) {
      if (!fate) return;
      fate.discarded = true;
      act(`discards ${fate.number}`, () => tab.outbox.discard(item.id));
    } else if (roll < 93) {
      const owner = this.#pick([this.#owner, this.#owner, ...OWNERS, undefined]);
      this.#owner = owner ?? this.#owner;
      act(`signs in ${owner}`, () => tab.signIn(owner));
    } else if (roll < 94.5) act('signs out', () => this.#signOut(tab));
    else if (roll < 96) act('clears', () => tab.clear());
    else if (roll < 98) {
      const part = this.#pick([{ hidden: true }, { hidden: false }, { offline: true }]);
      act(JSON.stringify(part), () => tab.setPage({ offline: false, ...part }));
    } else {
      const name = NAMES.find((name) => !tab.mutations.has(name));
      if (name) act(`defines ${name}`, () => tab.define(name));
    }
  }

  /** Closes, freezes or pauses a tab. Senders get more than their share of this. */
  #stop(tab: Tab) {
    if (this.#isHealed) return;
    const how = this.#pick(['closes', 'freezes', 'pauses', 'pauses']);
    if (how === 'closes') return this.#close(tab);
    this.#note(how, tab);
    if (how === 'freezes') return tab.freeze();
    this.#hasPaused = true;
    tab.state = 'paused';
  }

  #signOut(tab: Tab) {
    const { world } = this;
    world.mark = world.now * 1000;
    tab.readMark();
    for (const other of this.#tabs)
      world.schedule(world.lag(), () => other.readMark(), other, true);
    world.transaction(() => {
      world.records.clear();
      for (const other of this.#tabs) world.schedule(1, () => other.hearErased(), other, true);
    });
  }

  #call(tab: Tab) {
    const { fates } = this.judge;
    const name = this.#pick([...tab.mutations.keys()]);
    if (!name) return;
    if (!tab.owner) tab.signIn(this.#owner);
    // Signing in may have shown it a sign-out that it had missed.
    if (!tab.owner) return;
    const touches = ['a', 'b', 'c', 'd'].filter(() => this.#chance(0.25));
    const note = { number: fates.length, touches };
    const follows = fates.filter(({ writes }) => writes);
    const fate: Fate = {
      ...note,
      name,
      owner: tab.owner!,
      tab,
      mark: tab.mark,
      follows,
      writes: 0,
    };
    fates.push(fate);
    if (this.#chance(0.15)) this.#invalid.add(note.number);
    this.#note(`calls ${note.number}: ${name} ${touches}, as ${tab.owner}`, tab);
    tab.mutations.get(name)!(note).then(
      () => (fate.promise = 'resolved'),
      () => (fate.promise = 'rejected'),
    );
    if (this.#chance(0.5)) void tab.outbox.flush().then((isSaved) => (fate.flushed = isSaved));
  }

  /** A server that applies each id once. A request that has left arrives, even if it is aborted. */
  #serve(tab: Tab, { number }: Note, context: SendContext) {
    const { world, judge } = this;
    const fate = judge.fates[number]!;
    let items!: readonly OutboxItem[];
    tab.outbox.items$.subscribe((list) => (items = list)).unsubscribe();
    this.#note(`sends ${number}`, tab);
    if (fate.id) this.seen.add(fate.accepted ? 'repeat of an applied change' : 'repeat');
    for (const { status, saved } of items) this.seen.add(saved ? status : 'unsaved');
    judge.checkSend(tab, fate, context, items);
    for (const other of this.#requests) {
      if (other.owner !== context.owner || other.signal.aborted) continue;
      if (other.tab.state === 'closed' || !this.#hasLocks) continue;
      this.seen.add('takeover');
      judge.expect(this.#hasPaused, `${number} left during another request`);
    }
    const request = { tab, ...context };
    const network = this.#network;
    this.#requests.add(request);
    if (this.#chance(0.15)) world.schedule(world.lag() * 2, () => this.#stop(tab), tab);
    return new Promise((resolve, reject) => {
      const arrive = () => {
        const status = STATUSES[network] ?? (this.#invalid.has(number) ? 422 : 200);
        const isLost = network === 'down' || network === 'lossy';
        if (network !== 'down' && status === 200) fate.accepted = true;
        fate.refused ||= status === 422 || status === 500;
        const answer = () => {
          this.#requests.delete(request);
          this.#note(`hears ${isLost ? 'nothing' : status} for ${number}`, tab);
          if (!isLost && status === 200) resolve(number);
          else reject(isLost ? new TypeError('No network') : { status, headers: retryAfter });
        };
        const retryAfter = status === 429 ? { 'Retry-After': '3' } : {};
        world.schedule(network === 'slow' ? 7000 : world.lag(), answer, tab);
      };
      world.schedule(world.lag(), arrive);
    });
  }
}

/** Runs one program, and gives what happened in it. Throws, with its story, if a promise broke. */
export async function runProgram(seed: number): Promise<{ calls: number; seen: Set<string> }> {
  const program = new Program(seed);
  const { judge, log, seen } = program;
  await program.run().catch((error) => judge.faults.push(error.stack));
  if (!judge.faults.length) return { calls: judge.fates.length, seen };
  throw new Error(`Seed ${seed}: ${judge.faults[0]}\n${log.join('\n')}`);
}
