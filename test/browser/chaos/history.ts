import { expect } from 'vitest';

/** A write or delete that was asked of a tab. What the tab never answered may have happened. */
export interface Change {
  type: 'write' | 'delete';
  key: string;
  id: number;
  /** It was made between these times. */
  from: number;
  until: number;
  user?: string;
  isConfirmed?: boolean;
}

/** What a tab shows. */
export interface Screen {
  notes: Record<string, { user: string; id: number }>;
  count?: { user: string; total: number };
}

/** Changes this many milliseconds apart are concurrent, as each process rounds its own clock. */
const CLOCK_SLACK = 3;

/** What the tabs were asked to do and what they confirmed, and so what they may show. */
export class History {
  /** How many changes and counts were confirmed, over the whole run. */
  readonly confirmed = { changes: 0, counts: 0 };
  #changes: Change[] = [];
  #counts: { user?: string; total?: number }[] = [];
  /** The least and the most that the count was before these. */
  #countBefore = { least: 0, most: 0 };

  /** Notes a change, and fills in what the tab answers, if it lives to. */
  async change(asked: Pick<Change, 'type' | 'key' | 'id'>, answer: Promise<Partial<Change>>) {
    const change: Change = { ...asked, from: Date.now(), until: Infinity };
    this.#changes.push(change);
    const told = await answer;
    Object.assign(change, { until: Date.now() }, told);
    if (change.isConfirmed) this.confirmed.changes++;
  }

  async count(answer: Promise<{ user?: string; total?: number }>) {
    const count = await answer;
    this.#counts.push(count);
    if (count.total) this.confirmed.counts++;
  }

  /** Throws unless this screen has everything confirmed for this user, and nothing of another's. */
  check(screen: Screen, user: string): void {
    for (const value of [...Object.values(screen.notes), screen.count ?? { user }]) {
      expect(value, 'data from before a sign-out').toMatchObject({ user });
    }
    this.#checkNotes(screen, user);
    const { least, most, totals } = this.#countLimits(user);
    expect(totals, 'two increments gave one total').toEqual([...new Set(totals)]);
    expect(screen.count?.total ?? 0, 'an increment was lost').toBeGreaterThanOrEqual(least);
    expect(screen.count?.total ?? 0, 'an increment counted twice').toBeLessThanOrEqual(most);
  }

  /** Starts the next round from this count, so that one round's doubt hides no loss in the next. */
  endRound(screens: Screen[]): void {
    const totals = screens.map(({ count }) => count?.total ?? 0);
    this.#countBefore = { least: Math.min(...totals), most: Math.max(...totals) };
    this.#counts = [];
  }

  /** Call before a round with a sign-out. */
  forgetUser(): void {
    this.#changes = [];
    this.#countBefore = { least: 0, most: 0 };
  }

  #checkNotes({ notes }: Screen, user: string): void {
    const own = this.#changes.filter((change) => (change.user ?? user) === user);
    for (const key of new Set([...own.map((change) => change.key), ...Object.keys(notes)])) {
      const changes = own.filter((change) => change.key === key);
      const confirmedAt = Math.max(
        ...changes.map((change) => (change.isConfirmed ? change.from : 0)),
        0,
      );
      const allowed = changes.filter((change) => change.until + CLOCK_SLACK >= confirmedAt);
      const ids = allowed.map(({ type, id }) => (type === 'write' ? id : undefined));
      if (!confirmedAt) ids.push(undefined);
      const story = `"${key}" lost a confirmed change: ${JSON.stringify(changes.slice(-8))}`;
      expect(notes[key]?.id, story).toBeOneOf(ids);
    }
  }

  #countLimits(user: string) {
    const own = this.#counts.filter((count) => (count.user ?? user) === user);
    const totals = own.flatMap(({ total }) => total ?? []);
    const { least, most } = this.#countBefore;
    return { totals, least: Math.max(least + totals.length, ...totals), most: most + own.length };
  }
}
