// The keys and values of a run. Each page has a name of its own, so a value tells where it is from.

/** Made anew for each call, so that keys meet by value. Commands refer to them by index. */
const KEYS = [() => 'x', () => ['a', 1], () => 'y', () => ['a'], () => 7, () => ['a', { id: 1 }]];

export const KEY_COUNT = KEYS.length;
export const keyAt = (index: number) => KEYS[index]();

const KEY_TEXTS = KEYS.map((make) => JSON.stringify(make()));
export const indexOfKey = (key: unknown) => KEY_TEXTS.indexOf(JSON.stringify(key));

export const FIRST_CURSOR = 2;
export const MAX_PAGES = 3;

export interface Page {
  name: string;
  size: number;
  tag: string;
  next: number | null;
  previous: number | null;
}

/** Every value is a run of pages. `marks` is what updates and layers have added to it. */
export interface Value {
  pages: Page[];
  cursors: number[];
  hasMore: boolean;
  hasEarlier: boolean;
  marks?: string;
}

/** The random part of a page. `stride` is how far on its next cursor is; 0 ends the feed. */
export interface Shape {
  size: number;
  tag: string;
  stride: number;
}

export function makePage(name: string, cursor: number, { size, tag, stride }: Shape): Page {
  return { name, size, tag, next: stride ? cursor + stride : null, previous: cursor - 1 || null };
}

export function joinPages(pages: Page[], cursors: number[]): Value {
  return { pages, cursors, hasMore: !!pages.at(-1).next, hasEarlier: !!pages[0].previous };
}

export const makeValue = (name: string, shape: Shape) =>
  joinPages([makePage(name, FIRST_CURSOR, shape)], [FIRST_CURSOR]);

export const marked = (value: Value, mark: string): Value => ({
  ...value,
  marks: `${value.marks ?? ''}+${mark}`,
});

export const sizeOf = (value: Value) => value.pages.reduce((sum, { size }) => sum + size, 0);
export const tagsOf = (value: Value) => value.pages.map(({ tag }) => tag);

/** A value, or anything else that a call may give, as text that can be compared and read. */
export function show(thing: unknown): string {
  if (thing instanceof Error) return `!${thing.name}`;
  if (!(thing as Value)?.pages) return String(thing);
  const { pages, cursors, hasMore, hasEarlier, marks = '' } = thing as Value;
  const run = pages.map(({ name }, index) => `${name}@${cursors[index]}`).join();
  return `${hasEarlier ? '…' : ''}${run}${hasMore ? '…' : ''}${marks}`;
}

/** An event as text. The order of its fields does not matter. */
export function showEvent({ type, key: _key, ...fields }: Record<string, unknown>): string {
  const names = Object.keys(fields).sort();
  return [type, ...names.map((name) => `${name}=${show(fields[name])}`)].join(' ');
}
