import type { Lab } from './lab.js';
import type { Options } from './options.js';
import type { Report } from './report.js';

/** What a section is given to work with. */
export interface Run {
  lab: Lab;
  report: Report;
  options: Options;
  /** Whether the command line picked this row of the section. */
  wants(row: string): boolean;
}

/** One part of the report, which can be run alone. */
export interface Section {
  name: string;
  /** Names of the rows that can be run alone. */
  rows: string[];
  run(run: Run): Promise<void>;
}
