import { figure, withSpread } from './format.js';
import { ratioOf, type Ratio } from './statistics.js';

/** How one measurement stands against its target. */
export interface Verdict {
  work: string;
  where: string;
  measured: string;
  target: string;
  met: boolean;
  /** Over a quarter of the rounds fell on each side of the target. */
  close?: boolean;
}

/** One row's samples from this build, and from the baseline's. */
export interface Change {
  work: string;
  where: string;
  now: number[];
  before: number[];
  format(value: number): string;
}

/** Two processes that run the same code differ by about this much. */
const noise = 1.1;

/** Whether a ratio stays at or under `limit`. */
export function atMost(ratio: Ratio, limit: number): Pick<Verdict, 'met' | 'close'> {
  return { met: ratio.value <= limit, close: ratio.low <= limit && limit < ratio.high };
}

function resultOf({ met, close }: Verdict): string {
  return (met ? 'met' : '**missed**') + (close ? ' (within noise)' : '');
}

/** Prints Markdown as results arrive, and keeps the verdicts for a last table. */
export class Report {
  readonly #verdicts: Verdict[] = [];
  readonly #changes: Change[] = [];

  paragraph(text: string): void {
    console.log(`${text}\n`);
  }

  table(header: string[], rows: string[][]): void {
    const widths = header.map((title, column) =>
      Math.max(3, title.length, ...rows.map((row) => row[column]?.length ?? 0)),
    );
    const line = (cells: string[]): string =>
      `| ${widths.map((width, column) => (cells[column] ?? '').padEnd(width)).join(' | ')} |`;
    const rule = widths.map((width) => '-'.repeat(width));
    this.paragraph([header, rule, ...rows].map(line).join('\n'));
  }

  /** Keeps a verdict for the summary, and returns its word for the section's own table. */
  judge(verdict: Verdict): string {
    this.#verdicts.push(verdict);
    return resultOf(verdict);
  }

  /** Keeps a row for `changesSince`. */
  compareWithBaseline(change: Change): void {
    this.#changes.push(change);
  }

  changesSince(commit: string): void {
    this.paragraph(`## Against ${commit}`);
    this.paragraph(`A row is worse if it costs over ${noise}× as much in three rounds of four.`);
    this.table(
      ['Row', 'Where', 'Now', commit, 'Ratio', 'Result'],
      this.#changes.map(({ work, where, now, before, format }) => {
        const { value, low, high } = ratioOf(now, before);
        const result = low > noise ? '**worse**' : high < 1 / noise ? 'better' : 'level';
        const costs = [now, before].map((samples) => withSpread(samples, format));
        return [work, where, ...costs, `${figure(value)}×`, result];
      }),
    );
  }

  summary(): void {
    if (this.#verdicts.length === 0) return;
    const met = this.#verdicts.filter((verdict) => verdict.met);
    this.paragraph('## Targets');
    this.table(
      ['Work', 'Where', 'Halflife', 'Target', 'Result'],
      this.#verdicts.map((row) => [row.work, row.where, row.measured, row.target, resultOf(row)]),
    );
    this.paragraph(`${met.length} of ${this.#verdicts.length} targets met.`);
  }
}
