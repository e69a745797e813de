import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { cpus, loadavg, totalmem, type } from 'node:os';
import { buildBaseline } from './harness/baseline.js';
import { Lab, versionOf } from './harness/lab.js';
import { parseOptions, usage, type Options } from './harness/options.js';
import { Report } from './harness/report.js';
import type { Section } from './harness/section.js';
import { browsing } from './sections/browsing.js';
import { memory } from './sections/memory.js';
import { operations } from './sections/operations.js';
import { outbox } from './sections/outbox.js';
import { persistence } from './sections/persistence.js';
import { react } from './sections/react.js';
import { reload } from './sections/reload.js';
import { scaling } from './sections/scaling.js';
import { size } from './sections/size.js';
import { tabs } from './sections/tabs.js';
import { trace } from './sections/trace.js';

const sections: Section[] = [
  operations,
  reload,
  memory,
  react,
  size,
  scaling,
  trace,
  browsing,
  persistence,
  tabs,
  outbox,
];

function build(): void {
  // The compiler's output goes to stderr, so that stdout is the report alone.
  const { status } = spawnSync('npm run --silent build', { shell: true, stdio: ['ignore', 2, 2] });
  if (status !== 0) throw new Error('The build failed. Mend it, or pass --no-build.');
}

function describeMachine(): string {
  const peers = ['lru-cache', '@tanstack/react-query', 'swr', 'react', 'rxjs'];
  const gibibytes = Math.round(totalmem() / 2 ** 30);
  return [
    `- Hardware: ${cpus()[0]?.model.trim()}, ${cpus().length} cores, ${gibibytes} GiB, ${type()} ${process.arch}`,
    `- Load average at the start: ${loadavg()[0]?.toFixed(2)}`,
    `- Packages: ${peers.map((name) => `${name} ${versionOf(name)}`).join(', ')}`,
  ].join('\n');
}

async function run(options: Options): Promise<void> {
  if (options.build) build();
  if (!existsSync('dist/src/index.js')) throw new Error('dist/ is missing. Run `npm run build`.');

  const report = new Report();
  const lab = new Lab(options.against ? buildBaseline(options.against) : undefined);
  report.paragraph('# Halflife benchmarks');
  report.paragraph(describeMachine());
  try {
    for (const { section, rows } of options.chosen) {
      const start = performance.now();
      await section.run({ lab, report, options, wants: (row) => rows.includes(row) });
      console.error(`(${section.name} took ${Math.round((performance.now() - start) / 1000)} s)\n`);
    }
    if (options.against) report.changesSince(options.against);
    report.summary();
  } finally {
    await lab.close();
  }
}

try {
  const options = parseOptions(process.argv.slice(2), sections);
  if (options.help) console.log(usage(sections));
  else await run(options);
} catch (error) {
  console.error(`bench: ${error instanceof Error ? error.message : String(error)}`);
  process.exitCode = 1;
}
