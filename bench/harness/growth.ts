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
  /** The workload's row, if it is not `name`. */
  row?: string;
  work: string;
  sizes: [small: number, large: number];
  /** The growth that is allowed even when the floor grows less. */
  allowance: number;
}

/** The rows of a module of bench/workloads whose growth is measured. */
export interface GrowthPlan {
  runtime: Runtime;
  workload: string;
  rows: Growth[];
  /** A contender to show in place of the floor. Its growth does not raise the target. */
  yardstick?: string;
}

/** Times Halflife and the floor at both sizes of each chosen row, and prints one table. */
export async function compareGrowth(
  run: Run,
  { runtime, workload, rows, yardstick }: GrowthPlan,
): Promise<void> {
  const { lab, report, wants } = run;
  report.paragraph(`### ${await lab.describe(runtime)}`);
  const lines: string[][] = [];

  for (const { name, row = name, work, sizes, allowance } of rows.filter(({ name }) =>
    wants(name),
  )) {
    const entrants = [halflife, yardstick ?? floor].flatMap((contender) =>
      sizes.map((input) => ({ contender, input })),
    );
    const timings = await race(run, { runtime, workload, row, entrants });
    const [small = [], large = [], floorSmall = [], floorLarge = []] = timings.map(
      ({ samples }) => samples,
    );
    const growth = ratioOf(large, small);
    const floorGrowth = ratioOf(floorLarge, floorSmall).value;
    const limit = yardstick ? allowance : Math.max(floorGrowth, allowance);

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
  report.table(
    ['Work', 'n', halflife, 'Growth', yardstick ?? 'Floor', 'Growth', 'Target', 'Result'],
    lines,
  );
}
