// A list whose items hold their own links. A `Set` that is emptied again and again, as these are,
// builds a new table each time.

/** An item, which is in at most one chain. */
export interface Chained<T> {
  earlier?: T;
  later?: T;
}

/** The ends of a list. */
export interface Chain<T> {
  first?: T;
  last?: T;
}

/** Puts an item at the end. */
export function addTo<T extends Chained<T>>(chain: Chain<T>, item: T): void {
  const last = (item.earlier = chain.last);
  if (last) last.later = item;
  else chain.first = item;
  chain.last = item;
}

/** Takes an item out, and says whether it was in. */
export function removeFrom<T extends Chained<T>>(chain: Chain<T>, item: T): boolean {
  const { earlier, later } = item;
  if (earlier) earlier.later = later;
  else if (chain.first === item) chain.first = later;
  else return false;
  if (later) later.earlier = earlier;
  else chain.last = earlier;
  item.earlier = item.later = undefined;
  return true;
}

/** A snapshot, in order. */
export function itemsOf<T extends Chained<T>>(chain: Chain<T>): T[] {
  const items: T[] = [];
  for (let item = chain.first; item; item = item.later) items.push(item);
  return items;
}
