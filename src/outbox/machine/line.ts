import type { Change, Item, Queue } from './state.js';

// The order of the items, and which of them are free. Adding at the end and taking a free item
// away look at no other item, so queueing and draining are linear.

/** Negative if `a` was called before `b`. Every tab breaks a tie in the same way. */
export function compare(a: Change, b: Change): number {
  return a.order - b.order || (a.id < b.id ? -1 : +(a.id > b.id));
}

/** Whether this tab or another one can send items of this name. */
function isHandled({ names, peers }: Queue, name: string): boolean {
  if (names.includes(name)) return true;
  for (const { presence } of peers.values()) if (presence.names.includes(name)) return true;
  return false;
}

/** Gives an item its standing. Those before it must have theirs. */
function stand(queue: Queue, item: Item): void {
  const { blocked, moved } = queue.line;
  const { name, touches } = item.change;
  let standing: Item['standing'] = 'free';
  if (item.progress.state === 'failed') standing = 'failed';
  else if (!isHandled(queue, name)) standing = 'unhandled';
  else if (touches.some((thing) => blocked.has(thing))) standing = 'held';
  if (standing !== 'free') for (const thing of touches) blocked.add(thing);
  if (standing !== item.standing) moved.add(item);
  item.standing = standing;
}

/** The items in order, each with its standing up to date. */
export function itemsOf(queue: Queue): readonly Item[] {
  const { line } = queue;
  if (line.outdated) {
    line.outdated = false;
    line.items = [...line.byId.values()].sort((a, b) => compare(a.change, b.change));
    line.blocked.clear();
    line.firstFree = 0;
    for (const item of line.items) stand(queue, item);
  }
  return line.items;
}

/** The item whose turn it is. */
export function headOf(queue: Queue): Item | undefined {
  const items = itemsOf(queue);
  const { line } = queue;
  while (line.firstFree < items.length && items[line.firstFree]!.standing !== 'free') {
    line.firstFree++;
  }
  return items[line.firstFree];
}

/** Puts an item in its place. */
export function insert(queue: Queue, item: Item): void {
  const { line } = queue;
  const { id, name } = item.change;
  line.byId.set(id, item);
  line.counts.set(name, (line.counts.get(name) ?? 0) + 1);
  line.moved.add(item);
  const last = line.items.at(-1);
  if (last && compare(last.change, item.change) > 0) line.outdated = true;
  if (line.outdated) return;
  line.items.push(item);
  stand(queue, item);
}

/** Takes an item out. */
export function remove({ line }: Queue, item: Item): void {
  const { id, name } = item.change;
  line.byId.delete(id);
  const left = line.counts.get(name)! - 1;
  if (left) line.counts.set(name, left);
  else line.counts.delete(name);
  line.moved.add(item);
  if (item !== line.items[line.firstFree] || item.standing !== 'free') line.outdated = true;
  else if (line.firstFree) line.items.splice(line.firstFree, 1);
  else line.items.shift();
}

/** The items that are held because of this one, directly or through others. */
export function heldFor(queue: Queue, cause: Item): Item[] {
  const items = itemsOf(queue);
  if (cause.standing === 'free') return [];
  const things = new Set(cause.change.touches);
  return items.slice(items.indexOf(cause) + 1).filter(({ change: { touches }, standing }) => {
    if (!touches.some((thing) => things.has(thing))) return false;
    for (const thing of touches) things.add(thing);
    return standing === 'held';
  });
}
