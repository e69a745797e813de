import type { Ratio } from './statistics.js';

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
