import { resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { findCommit } from './baseline.js';
import { runtimes, type Runtime } from './host.js';
import type { Section } from './section.js';
import { readTrace, type Trace } from './trace-file.js';

/** The checked command line. */
export interface Options {
  chosen: { section: Section; rows: string[] }[];
  /** The one runtime to use in sections that offer both. */
  runtime: Runtime | undefined;
  rounds: number;
  trace: Trace | undefined;
  /** A commit of Halflife that runs each row too. */
  against: string | undefined;
  build: boolean;
  profile: boolean;
  help: boolean;
}

const defaultRounds = 11;

/** The text of `--help`. */
export function usage(sections: Section[]): string {
  return `Usage: npm run bench -- [section | section/row ...] [options]

  --runtime <name>    node or chromium, in sections that run in both
  --rounds <count>    timed rounds for each contender (default ${defaultRounds})
  --trace <path>      the requests to replay: big-endian 32-bit keys, gzipped or not
  --against <commit>  also run each row on that commit of Halflife, and compare
  --profile           also take a CPU profile of Halflife in each timed row
  --no-build          measure dist/ as it is

Sections and their rows:
${sections.map(({ name, rows }) => `  ${name.padEnd(13)}${rows.join(' ')}`.trimEnd()).join('\n')}`;
}

/** Reads the command line, and throws on a mistake before any time is spent measuring. */
export function parseOptions(args: string[], sections: Section[]): Options {
  const { values, positionals } = parseArgs({
    args,
    allowPositionals: true,
    options: {
      runtime: { type: 'string' },
      rounds: { type: 'string' },
      trace: { type: 'string' },
      against: { type: 'string' },
      profile: { type: 'boolean' },
      'no-build': { type: 'boolean' },
      help: { type: 'boolean', short: 'h' },
    },
  });

  const runtime = runtimes.find((name) => name.toLowerCase() === values.runtime?.toLowerCase());
  if (values.runtime !== undefined && !runtime) {
    throw new Error(`--runtime must be node or chromium, not "${values.runtime}".`);
  }
  const rounds = Number(values.rounds ?? defaultRounds);
  if (!Number.isInteger(rounds) || rounds < 3) {
    throw new Error(`--rounds must be a whole number, 3 or more, not "${values.rounds}".`);
  }
  // npm runs scripts in the package's folder, but the path was typed where npm was called.
  const tracePath = values.trace?.length
    ? resolve(process.env.INIT_CWD ?? '.', values.trace)
    : values.trace;

  return {
    chosen: choose(positionals, sections),
    runtime,
    rounds,
    trace: tracePath === undefined ? undefined : readTrace(tracePath),
    against: values.against === undefined ? undefined : findCommit(values.against),
    build: !values['no-build'],
    profile: values.profile ?? false,
    help: values.help ?? false,
  };
}

function choose(names: string[], sections: Section[]): Options['chosen'] {
  const known = sections.flatMap(({ name, rows }) => [
    name,
    ...rows.map((row) => `${name}/${row}`),
  ]);
  const unknown = names.find((name) => !known.includes(name));
  if (unknown !== undefined) {
    throw new Error(`There is no section or row "${unknown}".\n\n${usage(sections)}`);
  }
  return sections.flatMap((section) => {
    if (names.length === 0 || names.includes(section.name)) return { section, rows: section.rows };
    const rows = section.rows.filter((row) => names.includes(`${section.name}/${row}`));
    return rows.length > 0 ? { section, rows } : [];
  });
}
