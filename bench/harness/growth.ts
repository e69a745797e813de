import { floor, halflife } from '../workloads/contenders.js';
import { duration, figure, whole, withSpread } from './format.js';
import type { Runtime } from './host.js';
import { atMost } from './report.js';
import { race } from './rounds.js';
import type { Run } from './section.js';
import { ratioOf } from './statistics.js';

/** A row that times one operation at two sizes. */
export interface Growth {
  name: string;
  work: string;
  sizes: [small: number, large: number];
  /** The growth that is allowed even when the floor grows less. */
  allowance: number;
}

/** Times Halflife and the floor at both sizes of each chosen row, and prints one table. */
export async function compareGrowth(
  run: Run,
  { runtime, workload, rows }: { runtime: Runtime; workload: string; rows: Growth[] },
): Promise<void> {
  const { lab, report, wants } = run;
  report.paragraph(`### ${await lab.describe(runtime)}`);
  const lines: string[][] = [];

  for (const { name, work, sizes, allowance } of rows.filter((row) => wants(row.name))) {
    const entrants = [halflife, floor].flatMap((contender) =>
      sizes.map((input) => ({ contender, input })),
    );
    const timings = await race(run, { runtime, workload, row: name, entrants });
    const [small = [], large = [], floorSmall = [], floorLarge = []] = timings.map(
      ({ samples }) => samples,
    );
    const growth = ratioOf(large, small);
    const floorGrowth = ratioOf(floorLarge, floorSmall).value;
    const limit = Math.max(floorGrowth, allowance);

    const span = sizes.map(whole).join(' → ');
    const target = `at most ${figure(limit)}×`;
    const costs = (...pair: number[][]): string =>
      pair.map((samples) => withSpread(samples, duration)).join(' → ');
    lines.push([
      work,
      span,
      costs(small, large),
      `${figure(growth.value)}×`,
      costs(floorSmall, floorLarge),
      `${figure(floorGrowth)}×`,
      target,
      report.judge({
        work: `${work}, ${span}`,
        where: runtime,
        measured: `grows ${figure(growth.value)}×`,
        target,
        ...atMost(growth, limit),
      }),
    ]);
  }
  report.table(['Work', 'n', halflife, 'Growth', 'Floor', 'Growth', 'Target', 'Result'], lines);
}
