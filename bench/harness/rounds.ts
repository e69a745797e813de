import { halflife } from '../workloads/contenders.js';
import type { Counts } from '../workloads/trial.js';
import { duration, whole } from './format.js';
import type { Runtime } from './host.js';
import { reportProfile } from './profile.js';
import type { Run } from './section.js';

/** One contender on one input. */
export interface Entrant {
  contender: string;
  /** What the workload is built from: most often a number of entries. */
  input: unknown;
}

/** A row of a module in bench/workloads, and who runs it. */
export interface Race {
  runtime: Runtime;
  workload: string;
  row: string;
  entrants: Entrant[];
  /** The least that a round lasts, in ms. Default 30. */
  roundMilliseconds?: number;
  /** Each round is one batch in a new process, whose code has never run. */
  isCold?: boolean;
}

/** One entrant's results. */
export interface Timing {
  /** Nanoseconds for one operation, a sample for each round. */
  samples: number[];
  counts: Counts;
}

const warmUpRounds = 3;
const profileMilliseconds = 2000;

function isOurs({ contender }: Entrant): boolean {
  return contender === halflife;
}

/**
 * Times the entrants, each in a process of its own. They take turns, and a different one leads
 * each round, so that a busy spell on the machine falls on all alike. With a baseline, each of
 * Halflife's entrants has a twin that runs it.
 */
export async function race(run: Run, plan: Race): Promise<Timing[]> {
  const { lab, report, options } = run;
  const { runtime, workload, row, isCold } = plan;
  const count = plan.entrants.length;
  const twins = lab.hasBaselineFor(workload, runtime) ? plan.entrants.filter(isOurs) : [];
  const entrants = [...plan.entrants, ...twins];
  const timings = entrants.map((): Timing => ({ samples: [], counts: {} }));

  /** Runs these rounds in new processes. Those below 0 only warm up. */
  const runRounds = (from: number, to: number): Promise<void> =>
    lab.withHosts({ ...plan, count, baselineCount: twins.length }, async (hosts) => {
      const call = <Result>(index: number, method: string, ...args: unknown[]): Promise<Result> =>
        hosts[index]!.call<Result>(method, ...args).catch((cause: Error) => {
          const who = `${row}, ${entrants[index]!.contender}, in ${runtime}`;
          throw new Error(`${who}: ${cause.message}`, { cause });
        });

      await Promise.all(
        entrants.map(({ contender, input }, index) => call(index, 'open', row, contender, input)),
      );
      const milliseconds = isCold ? 0 : (plan.roundMilliseconds ?? 30);
      for (let round = from; round < to; round++) {
        for (let turn = 0; turn < entrants.length; turn++) {
          const index = (warmUpRounds + round + turn) % entrants.length;
          const sample = await call<number>(index, 'round', milliseconds);
          if (round >= 0) timings[index]!.samples.push(sample);
        }
      }

      if (options.profile && !isCold) {
        const ours = hosts[plan.entrants.findLastIndex(isOurs)]!;
        await ours.startProfile();
        await ours.call('round', profileMilliseconds);
        reportProfile(report, `${workload}-${row}-${runtime}`, await ours.stopProfile());
      }
      for (const [index, timing] of timings.entries()) timing.counts = await call(index, 'finish');
    });

  if (!isCold) await runRounds(-warmUpRounds, options.rounds);
  else for (let round = 0; round < options.rounds; round++) await runRounds(round, round + 1);

  for (const [index, twin] of twins.entries()) {
    const size = typeof twin.input === 'number' ? `, n = ${whole(twin.input)}` : '';
    report.compareWithBaseline({
      work: `${workload}/${row}${size}`,
      where: runtime,
      now: timings[entrants.indexOf(twin)]!.samples,
      before: timings[count + index]!.samples,
      format: duration,
    });
  }
  return timings.slice(0, count);
}
