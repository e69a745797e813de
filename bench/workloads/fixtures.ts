/** The value that every contender stores. */
export interface Item {
  id: number;
}

export type UserKey = [kind: string, id: number];
export type TodosKey = [kind: string, filter: { page: number; status: string }];

/** One hour in ms: long enough that nothing reaches its half-life while it is measured. */
export const lifetime = 3_600_000;

/** `make(0)`, `make(1)` and so on. */
export function times<Value>(count: number, make: (index: number) => Value): Value[] {
  return Array.from({ length: count }, (_, index) => make(index));
}

/** Items whose ids are their positions. */
export function makeItems(count: number): Item[] {
  return times(count, (id) => ({ id }));
}

/** The sum of the ids below `count`. */
export function sumOfIds(count: number): number {
  return (count * (count - 1)) / 2;
}

/** `'user:42'`. Joined, since V8 keeps a long concatenation as a slower tree of parts. */
export function stringKey(id: number): string {
  return ['user', id].join(':');
}

/** `['user', 42]`: a new array on each call, as a key written inline is. */
export function userKey(id: number): UserKey {
  return ['user', id];
}

/** `['todos', { page, status }]`, new on each call. */
export function todosKey(id: number): TodosKey {
  return ['todos', { page: id >> 1, status: id & 1 ? 'done' : 'open' }];
}

/** The loader of a cache that should have everything it is asked for. */
export function neverLoad(): Promise<Item> {
  throw new Error('A fresh value was loaded again.');
}
