import { FIRST_CURSOR, type Page, type Value } from '../data.js';

// Which pages a load asks for. Places are counted from the first page held when it began.

export interface Fetched {
  page: Page;
  cursor: number;
  expiresAt?: number;
}

/** How far the reload of a feed has come. A prompt retry goes on with it. */
export class Reload {
  /** The pages that it has so far, and the place of the first. */
  readonly run: Fetched[] = [];
  start = 0;
  /** The places that are on screen. Added pages move them. */
  from = 0;
  to: number;
  /** The pages that were requested and added since it began. */
  readonly added: Fetched[] = [];
  /** The value that it is to replace. */
  replaces: Value | undefined;
  isFinished = false;

  constructor(
    readonly old: Value | undefined,
    readonly startedAt: number,
    readonly valueFilters: number,
  ) {
    this.replaces = old;
    this.to = old?.pages.length ?? 1;
  }

  /** The next page that it needs, and how to take it in; nothing once it covers the screen. */
  nextGap(): { cursor: number; fill(fetched: Fetched): void } | undefined {
    const { run, old } = this;
    const after = (cursor: number) => ({ cursor, fill: (fetched) => void run.push(fetched) });
    const end = this.start + run.length;
    if (!run.length) return after(old?.cursors[end] ?? FIRST_CURSOR);
    const { next } = run.at(-1).page;
    if (!next && this.#isBeforeFirst(end - 1)) {
      run.pop();
      this.from = Math.max(this.from, ++this.start);
      return after(old.cursors[end]);
    }
    if (next && end < this.to) return after(next);
    const cursor = this.from < this.start && run[0].page.previous;
    if (cursor) return { cursor, fill: (fetched) => void (run.unshift(fetched), this.start--) };
    this.isFinished = true;
    return undefined;
  }

  /** Whether a place came by `loadEarlier`, so that a page there which leads nowhere is skipped. */
  #isBeforeFirst(place: number) {
    const later = this.old?.cursors.slice(place + 1) ?? [];
    return later.length > 0 && (later.includes(FIRST_CURSOR) || !this.old.pages[place].next);
  }

  /** The pages that are to be shown. */
  get result() {
    const count = this.to - this.from;
    const first = Math.max(0, Math.min(this.from - this.start, this.run.length - count));
    return this.run.slice(first, first + Math.max(count, 1));
  }

  notePage(side: 'next' | 'previous', before: Value, after: Value) {
    const dropped = before.pages.length + 1 - after.pages.length;
    this.from += side === 'next' ? dropped : -1;
    this.to += side === 'next' ? 1 : -dropped;
    if (this.replaces === before) this.replaces = after;
  }
}
