import { ok, strictEqual } from 'node:assert';
import { coreOf } from '../../src/cache/cache.js';
import { itemsOf } from '../../src/state/chain.js';
import { EMPTY, STALE, UNSTORED } from '../../src/state/slot.js';
import { halfLifeOf } from '../../src/state/standing.js';
import { allSlots, find } from '../../src/store/trie.js';
import { EXPIRED, RECENT } from '../../src/state/table.js';

// The structures inside a cache at rest. A fault in one may take many more steps to show outside.

export const storedSlots = (cache) =>
  allSlots(coreOf(cache)).filter(({ phase }) => phase < UNSTORED);

function checkTrie(node) {
  const { slots, values, plainUntil } = node.core.table;
  const { phase, expiresAt } = node;
  ok(slots[node.row] === node && Object.is(values[node.row], node.value), 'a row is astray');
  const until = phase >= STALE ? -Infinity : phase ? expiresAt : halfLifeOf(node);
  strictEqual(plainUntil[node.row], until, 'a row has the wrong deadline');
  for (const [part, row] of node.children ?? []) {
    const child = slots[row];
    ok(child.parent === node && child.part === part, 'a trie node is filed in the wrong place');
    ok(child.phase !== EMPTY || child.activity || child.children?.size, 'a node was not pruned');
    checkTrie(child);
  }
}

function checkQueue(core, slots) {
  const { queue, queueTimes, timerAt, settings } = core;
  strictEqual(queue.length, queueTimes.length);
  queue.forEach((slot, index) => {
    ok(slot.queueIndex === index && slots.includes(slot), 'the queue holds a stray slot');
    ok(!index || queueTimes[(index - 1) >> 1] <= queueTimes[index], 'the heap is out of order');
  });
  ok(timerAt <= Math.max(queueTimes[0] ?? Infinity, Date.now()), 'the timer is set too late');
  for (const { phase, expiresAt, queueIndex, activity } of slots) {
    if (phase > STALE || (phase === STALE && activity?.pins)) continue;
    const due = expiresAt + (phase === STALE ? settings.staleFor : 0);
    const waitsForDelegate = phase < STALE && due <= Date.now() && settings.delegate?.shouldKeep;
    ok(waitsForDelegate || (queueTimes[queueIndex] ?? Infinity) <= due, 'a deadline is not queued');
  }
}

function membersOf({ table: { slots, older, newer } }, head) {
  const members = [];
  for (let row = newer[head]; row !== head; row = newer[row]) {
    ok(older[newer[row]] === row && !members.includes(slots[row]), 'a recency list is broken');
    members.push(slots[row]);
  }
  return members;
}

function checkLists(core, slots) {
  const [recent, expired] = [membersOf(core, RECENT), membersOf(core, EXPIRED)];
  const evictable = slots.filter(({ phase, activity }) => phase < UNSTORED && !activity?.pins);
  strictEqual(recent.length + expired.length, evictable.length, 'the lists hold the wrong number');
  for (const slot of evictable) {
    const isExpired = slot.phase === STALE || slot.expiresAt <= Date.now();
    ok((isExpired ? expired : recent).includes(slot), 'a slot is in the wrong list');
  }
}

function checkTags({ tagged }, slots) {
  const tags = new Set(slots.flatMap((slot) => slot.tags ?? []));
  ok(tagged.size === tags.size && [...tags].every((tag) => tagged.has(tag)), 'a tag is astray');
  for (const [tag, members] of tagged) {
    const expected = slots.filter((slot) => slot.tags?.includes(tag));
    const isTrue = members.size === expected.length && expected.every((slot) => members.has(slot));
    ok(isTrue, `the index of tag ${tag} is wrong`);
  }
}

function checkedItemsOf(chain) {
  const items = itemsOf(chain);
  const isSound = items.every((item, index) => item.earlier === items[index - 1]);
  ok(isSound && chain.last === items.at(-1), 'a chain is broken');
  return items;
}

function checkActivities(core, slots) {
  const active = slots.filter(({ activity }) => activity);
  const activities = checkedItemsOf(core.activities);
  ok(activities.length === active.length && activities.every(({ slot }) => active.includes(slot)));
  for (const { activity, phase } of active) {
    ok(activity.pins || activity.load || activity.timer, 'an idle activity was kept');
    ok(activity.pins || phase !== UNSTORED, 'a value that is not stored has outlived its watchers');
    ok(activity.load || activity.timer || !activity.waiters?.length, 'a caller waits for no load');
    ok(!activity.dirty, 'a change was not reviewed');
    strictEqual(activity.watchers, checkedItemsOf(activity).length);
    strictEqual(activity.pins, activity.watchers + (activity.overlay ? 1 : 0));
  }
  for (const load of checkedItemsOf(core.loads)) ok(!load.ended, 'a load that has ended was kept');
}

export function checkInside(cache) {
  const core = coreOf(cache);
  const slots = allSlots(core);
  for (const slot of slots) ok(find(core, slot.key) === slot, 'a slot holds the wrong key');
  [core.arrays, core.others].forEach(checkTrie);
  for (const check of [checkQueue, checkLists, checkTags, checkActivities]) check(core, slots);
}
