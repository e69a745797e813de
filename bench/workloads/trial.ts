/** Figures other than time, such as hits. */
export type Counts = Record<string, number>;

/** One contender's way of doing one row's work, a batch at a time. */
export interface Trial {
  /** How many operations one `run` does. */
  operations: number;
  /** Untimed, before each `run`. */
  prepare?(): unknown;
  /** The timed work. It returns a figure that only doing the work can produce. */
  run(): number | Promise<number>;
  /** The figure that `run` must return. */
  expected: number;
  /** Untimed, after each `run`: throws if the cache is not as it should be. */
  verify?(): unknown;
  /** Untimed, after the last round: a check too heavy for `verify`, or figures for the report. */
  finish?(): Counts | void | Promise<void>;
}

/** Each contender's trial for one row. */
export type Trials<Input = number> = Record<string, (input: Input) => Trial | Promise<Trial>>;

/** What a host calls. */
export interface TrialRunner<Input> {
  open(row: string, contender: string, input: Input): Promise<void>;
  /** Runs batches for about this long, and returns the nanoseconds that one operation took. */
  round(milliseconds: number): Promise<number>;
  finish(): Promise<Counts>;
}

/** Throws unless a result is right, so that no wrong answer is ever reported as a fast one. */
export function check(what: string, actual: unknown, expected: unknown): void {
  if (actual !== expected) throw new Error(`Expected ${what} to be ${expected}, got ${actual}.`);
}

/**
 * A process opens only one trial. So a loop that several contenders share in the source still
 * meets just one of them, and the JIT compiles it for that one alone.
 */
export function trialRunner<Input>(rows: Record<string, Trials<Input>>): TrialRunner<Input> {
  let trial: Trial;
  return {
    async open(row, contender, input) {
      const create = rows[row]?.[contender];
      if (!create) throw new Error('There is no such workload.');
      trial = await create(input);
    },
    async round(milliseconds) {
      const deadline = performance.now() + milliseconds;
      let elapsed = 0;
      let operations = 0;
      do {
        await trial.prepare?.();
        const start = performance.now();
        const outcome = trial.run();
        const result = typeof outcome === 'number' ? outcome : await outcome;
        elapsed += performance.now() - start;
        operations += trial.operations;
        check('the result', result, trial.expected);
        await trial.verify?.();
      } while (performance.now() < deadline);
      return (elapsed * 1e6) / operations;
    },
    finish: async () => (await trial.finish?.()) ?? {},
  };
}
