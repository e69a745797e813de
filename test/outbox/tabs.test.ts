import { describe, expect, it } from 'vitest';
import { seeded } from '../../bench/workloads/random.js';
import { readMessage } from '../../src/outbox/messages.js';
import { Tab } from './simulation/tab.js';
import { World } from './simulation/world.js';

/** Simulated tabs, and a server that answers after `latency`. */
function origin({ hasLocks = true, latency = 10 } = {}) {
  const world = new World(seeded(1));
  const tabs: Tab[] = [];
  const requests: { text: string; signal: AbortSignal }[] = [];
  const send = (tab, { number }, { signal }) => {
    requests.push({ text: `${number} by ${tabs.indexOf(tab)}`, signal });
    return new Promise((resolve) => world.schedule(latency, () => resolve(-number), tab));
  };
  return {
    world,
    requests,
    sent: () => requests.map(({ text }) => text),
    async open(names = ['add'], offline = false) {
      const tab = new Tab(world, { owner: 'ann', names, hasLocks, send });
      tabs.push(tab);
      tab.setPage({ offline });
      await world.pass(1000);
      return tab;
    },
  };
}

const call = (tab: Tab, number: number, name = 'add') =>
  tab.mutations.get(name)!({ number, touches: [] });
const statuses = ({ items }: Tab) => items.map(({ status }) => status);

describe('tabs', () => {
  it('all show an item; only its sender runs the callbacks, and its caller gets the value', async () => {
    const { world, open, sent } = origin({ latency: 3000 });
    const [caller, sender] = [await open(['add'], true), await open()];
    const result = call(caller, 1);
    await world.pass(2000);
    expect([caller.screen, sender.screen, statuses(caller)]).toEqual([[1], [1], ['sending']]);
    await world.pass(3000);
    expect([await result, sent()]).toEqual([-1, ['1 by 1']]);
    expect([caller.announced, sender.announced]).toEqual([[], [1]]);
    expect([caller.screen, caller.items]).toEqual([[1], []]);
  });

  it('leave a slow upload alone', async () => {
    const { world, open, sent } = origin({ latency: 600_000 });
    call(await open(), 1);
    await world.pass(1000);
    await open();
    await world.pass(700_000);
    expect(sent()).toEqual(['1 by 0']);
  });

  it.each([
    ['closes', 1000, (tab) => tab.close(false)],
    ['freezes', 1000, (tab) => tab.freeze()],
    ['hangs', 5000, (tab) => (tab.state = 'paused')],
  ])('take over from a sender that %s', async (how, within, stop) => {
    const { world, open, sent } = origin({ latency: 20_000 });
    const [first, second] = [await open(), await open(['add'], true)];
    call(first, 1).catch(() => {});
    await world.pass(1000);
    second.setPage({ offline: false });
    await world.pass(1000);
    stop(first);
    await world.pass(within);
    expect(sent()).toEqual(['1 by 0', '1 by 1']);
    await world.pass(30_000);
    if (how !== 'closes') first.wake();
    await world.pass(30_000);
    expect([sent().length, first.announced, second.announced]).toEqual([2, [], [1]]);
  });

  it('keep the order when each has a name that the other lacks', async () => {
    const { world, open, sent } = origin();
    const first = await open(['add'], true);
    call(first, 1);
    await world.pass(1000);
    const second = await open(['edit']);
    call(second, 2, 'edit');
    await world.pass(60_000);
    expect([statuses(second), sent()]).toEqual([['waiting', 'waiting'], []]);
    first.setPage({ offline: false });
    await world.pass(2000);
    expect(sent()).toEqual(['1 by 0', '2 by 1']);
  });

  it('go on without an item once the only tab that has its name has gone', async () => {
    const { world, open, sent } = origin();
    const [first, second] = [await open(['add'], true), await open(['edit'])];
    call(first, 1);
    await world.pass(1000);
    call(second, 2, 'edit');
    first.close(false);
    await world.pass(6000);
    expect([statuses(second), sent()]).toEqual([['unhandled'], ['2 by 1']]);
  });

  it('abort a request whose item another of them discards', async () => {
    const { world, open, requests } = origin({ latency: 20_000 });
    const [sender, other] = [await open(), await open(['add'], true)];
    const result = call(sender, 1);
    await world.pass(1000);
    void other.outbox.discard(other.items[0]!.id);
    await world.pass(1000);
    await expect(result).rejects.toThrow(/discarded/);
    expect([requests[0]!.signal.aborted, sender.screen]).toEqual([true, []]);
  });

  it('send nothing after a sign-out that they have not heard of', async () => {
    const { world, open, sent } = origin();
    const tab = await open(['add'], true);
    const result = call(tab, 1);
    await world.pass(1000);
    world.mark = world.now * 1000;
    tab.setPage({ offline: false });
    await world.pass(60_000);
    await expect(result).rejects.toThrow(/sign-out/);
    expect([sent(), world.records.size]).toEqual([[], 0]);
  });

  it('send for themselves without Web Locks', async () => {
    const { world, open, sent } = origin({ hasLocks: false, latency: 1000 });
    const [first, second] = [await open(), await open()];
    call(first, 1);
    await world.pass(5000);
    call(second, 2);
    await world.pass(5000);
    expect(sent()).toEqual(['1 by 0', '2 by 1']);
  });

  it.each([
    undefined,
    { format: 2, tab: 'a', presence: { names: [] }, news: {} },
    { format: 1, tab: 'a', presence: { names: [1] }, news: {} },
    { format: 1, tab: 'a', presence: { names: [] }, news: { ended: { id: 'a', how: 'lost' } } },
    { format: 1, tab: 'a', presence: { names: [] }, news: { written: { removals: [] } } },
  ])('ignore the message %j', (message) => {
    expect(readMessage(message)).toBeUndefined();
  });
});
