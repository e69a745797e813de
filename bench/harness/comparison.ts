import { halflife } from '../workloads/contenders.js';
import { duration, figure, withSpread } from './format.js';
import type { Runtime } from './host.js';
import { atMost } from './report.js';
import { race, type Race } from './rounds.js';
import type { Run } from './section.js';
import { ratioOf } from './statistics.js';

/** Halflife's cost may be this multiple of a peer's, or it must be this many times as fast. */
export type Target = { atMost: number } | { timesAsFast: number };

/** A row that sets Halflife beside its peers. */
export interface Comparison {
  name: string;
  work: string;
  /** Each peer, with the target against it, if there is one. */
  peers: Record<string, Target | null>;
  /** Entries or components, if not the section's usual number. */
  count?: number;
  /** Timed once in each of many new processes. */
  isCold?: boolean;
}

/** How to write one kind of cost. */
export interface Quantity {
  heading: string;
  format(value: number): string;
}

/** Nanoseconds for one operation. */
export const time: Quantity = { heading: 'Time', format: duration };

/** The contenders of a row, Halflife first. */
export function contendersOf(row: Comparison): string[] {
  return [halflife, ...Object.keys(row.peers)];
}

/** Measures the chosen rows, and prints them as one table. `measure` follows `contendersOf`. */
export async function compare(
  { lab, report, wants }: Run,
  { runtime, rows, quantity }: { runtime: Runtime; rows: Comparison[]; quantity: Quantity },
  measure: (row: Comparison) => Promise<number[][]>,
): Promise<void> {
  const { heading, format } = quantity;
  report.paragraph(`### ${await lab.describe(runtime)}`);
  const lines: string[][] = [];

  for (const row of rows.filter(({ name }) => wants(name))) {
    const [ours = [], ...theirs] = await measure(row);
    lines.push([row.work, halflife, withSpread(ours, format)]);

    for (const [index, [peer, target]] of Object.entries(row.peers).entries()) {
      const ratio = ratioOf(ours, theirs[index]!);
      const asMultiple = target ? 'atMost' in target : quantity !== time || ratio.value >= 1;
      const measured = asMultiple
        ? `${figure(ratio.value)}× the ${heading.toLowerCase()}`
        : `${figure(1 / ratio.value)}× as fast`;
      const line = ['', peer, withSpread(theirs[index]!, format), measured];

      if (target) {
        const [goal, limit] =
          'atMost' in target
            ? [`at most ${Number(target.atMost.toFixed(3))}×`, target.atMost]
            : [`at least ${target.timesAsFast}×`, 1 / target.timesAsFast];
        const result = report.judge({
          work: row.work,
          where: runtime,
          measured: `${measured} ${asMultiple ? 'of' : 'as'} ${peer}`,
          target: goal,
          ...atMost(ratio, limit),
        });
        line.push(goal, result);
      }
      lines.push(line);
    }
  }
  report.table(['Work', 'Contender', heading, 'Halflife against it', 'Target', 'Result'], lines);
}

/** Times the chosen rows of a module of bench/workloads, and prints them as one table. */
export function compareTimes(
  run: Run,
  plan: Omit<Race, 'row' | 'entrants'> & { rows: Comparison[]; count: number },
): Promise<void> {
  return compare(run, { ...plan, quantity: time }, async (row) => {
    const input = row.count ?? plan.count;
    const entrants = contendersOf(row).map((contender) => ({ contender, input }));
    const timings = await race(run, { ...plan, row: row.name, entrants, isCold: row.isCold });
    return timings.map(({ samples }) => samples);
  });
}
