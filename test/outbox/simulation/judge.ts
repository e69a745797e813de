import type { OutboxItem, SendContext } from 'halflife-cache/outbox';
import type { Note, Tab } from './tab.js';
import type { World } from './world.js';

/** What is known of one call, from outside the outbox. */
export interface Fate extends Note {
  name: string;
  owner: string;
  tab: Tab;
  /** The last sign-out that its tab had heard of. */
  mark: number;
  /** The earlier calls that storage had when this one was made. */
  follows: Fate[];
  id?: string;
  /** How often its input has been written. */
  writes: number;
  flushed?: boolean;
  accepted?: boolean;
  /** The server has given it an answer that counts towards failing. */
  refused?: boolean;
  discarded?: boolean;
  promise?: 'resolved' | 'rejected';
}

const isStopped = ({ status }: OutboxItem) => /failed|held|unhandled/.test(status);
const noteOf = (item: OutboxItem) => item.input as Note;

/** The promises of the outbox, checked as a program runs and at its end. */
export class Judge {
  readonly fates: Fate[] = [];
  readonly faults: string[] = [];

  constructor(readonly world: World) {}

  expect(holds: unknown, fault: string) {
    if (!holds) this.faults.push(fault);
  }

  /** Whether nothing more is owed for a call. */
  isOver(fate: Fate) {
    return fate.accepted || fate.discarded || fate.mark < this.world.mark;
  }

  /** A request is leaving. */
  checkSend(tab: Tab, fate: Fate, { id, owner }: SendContext, items: readonly OutboxItem[]) {
    const { number } = fate;
    this.expect(owner === fate.owner && tab.owner === owner, `${number} left under another owner`);
    this.expect(fate.mark === this.world.mark, `${number} left after a sign-out`);
    this.expect((fate.id ??= id) === id, `${number} changed its id`);
    if (fate.accepted) return;
    // A tab whose reads fail sends what it knows.
    const own = this.fates.slice(0, number).filter((other) => other.tab === tab);
    for (const earlier of tab.readHasFailed ? own : [...own, ...fate.follows]) {
      if (earlier.owner !== owner || this.isOver(earlier)) continue;
      const item = items.find((item) => noteOf(item).number === earlier.number);
      this.expect(item && isStopped(item), `${number} overtook ${earlier.number}`);
      const isShared = earlier.touches.some((thing) => fate.touches.includes(thing));
      this.expect(!isShared, `${number} left without ${earlier.number}, which it builds on`);
    }
  }

  /** A tab's list and screen, at any time between two tasks. */
  checkTab(tab: Tab) {
    const { items, screen } = tab;
    const numbers = items.map((item) => noteOf(item).number);
    this.expect(
      numbers.every((number, index) => !index || number > numbers[index - 1]!),
      `the list ${numbers} is not in call order, once each`,
    );
    for (const number of [...numbers, ...screen]) {
      this.expect(this.fates[number]!.owner === tab.owner, `${number} is shown to another owner`);
    }
    const blocked = new Set<string>();
    const shown: number[] = [];
    for (const item of items) {
      const { number, touches } = noteOf(item);
      const { accepted, refused } = this.fates[number]!;
      const isBlocked = touches.some((thing) => blocked.has(thing));
      if (isStopped(item)) for (const thing of touches) blocked.add(thing);
      if (item.status === 'held') this.expect(isBlocked, `${number} is held by nothing`);
      if (/waiting|paused/.test(item.status)) this.expect(!isBlocked, `${number} is not held`);
      if (item.status === 'failed') {
        this.expect(
          refused || item.error!.name === 'DependencyError',
          `${number} failed unrefused`,
        );
      }
      if (accepted || item.status === 'sending') continue;
      if (!isStopped(item) && tab.mutations.has(item.name)) shown.push(number);
      else this.expect(!screen.includes(number), `${number} is ${item.status}, and on screen`);
    }
    const onScreen = screen.filter((number) => shown.includes(number));
    this.expect(`${onScreen}` === `${shown}`, `the screen has ${onScreen} in place of ${shown}`);
  }

  /** Everything works again, and no timer is left: only what the server refused may remain. */
  checkAtRest(tab: Tab) {
    this.checkTab(tab);
    const stuck = tab.items.find(({ saved, status }) => !saved || !/failed|held/.test(status));
    this.expect(!stuck, `${stuck && noteOf(stuck).number} is ${stuck?.status} for good`);
  }

  /** At the end, with a tab that has just read this owner's queue. */
  checkEnd(owner: string, fresh: Tab) {
    const { items } = fresh;
    this.checkAtRest(fresh);
    for (const fate of this.fates) {
      if (fate.owner !== owner) continue;
      const { number, tab, promise } = fate;
      const item = items.find((item) => noteOf(item).number === number);
      const diedUnsaved = !fate.writes && !fate.flushed && tab.state === 'closed';
      this.expect(item || this.isOver(fate) || diedUnsaved, `${number} is lost`);
      this.expect(!item || fate.mark === this.world.mark, `${number} outlived a sign-out`);
      this.expect(promise !== 'resolved' || fate.accepted, `${number} resolved unaccepted`);
      const isOpen = tab.items.some((item) => noteOf(item).number === number);
      this.expect(promise || isOpen || tab.state === 'closed', `${number} never settled`);
    }
    const prefix = `halflife-outbox:"app":"${owner}":item:`;
    const stored = [...this.world.records.keys()].filter((id) => id.startsWith(prefix));
    const isListed = (id: string) => items.some((item) => id === prefix + item.id);
    this.expect(stored.length === items.length && stored.every(isListed), 'storage differs');
  }
}
