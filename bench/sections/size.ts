import { spawnSync } from 'node:child_process';
import type { Section } from '../harness/section.js';

interface Bundle {
  name: string;
  size: number;
}

/** The targets, in bytes, of the bundles of `.size-limit.js`: without rxjs, and with it. */
const targets = [10_000, 13_300];

function sizeLimit(config: string): Bundle[] {
  const args = ['node_modules/size-limit/bin.js', '--json', '--config', config];
  // It exits with 1 when a bundle is over its limit, which is a result here and not a failure.
  const { stdout, stderr } = spawnSync(process.execPath, args, { encoding: 'utf8' });
  const output: Bundle[] | { error: string } = stdout ? JSON.parse(stdout) : { error: stderr };
  if ('error' in output) throw new Error(`size-limit failed on ${config}: ${output.error}`);
  return output;
}

function kilobytes(bytes: number): string {
  return `${(bytes / 1000).toFixed(2)} kB`;
}

/** What the package adds to an app's bundle. */
export const size: Section = {
  name: 'size',
  rows: ['limits', 'others'],
  async run({ report, wants }) {
    report.paragraph('## Size');
    report.paragraph(
      'Bundled and minified by esbuild, then gzipped; 1 kB is 1,000 bytes. React is never ' +
        'counted, and rxjs only where said. An entry point counts with its own dependencies.',
    );
    const limited = wants('limits') ? sizeLimit('.size-limit.js') : [];
    const others = wants('others') ? sizeLimit('bench/size-comparisons.js') : [];
    report.table(
      ['Bundle', 'Size', 'Target', 'Result'],
      [...limited, ...others].map(({ name, size }, index) => {
        const measured = kilobytes(size);
        if (index >= limited.length) return [name, measured];
        const met = size <= targets[index]!;
        const target = `at most ${kilobytes(targets[index]!)}`;
        const result = report.judge({ work: name, where: 'gzip', measured, target, met });
        return [name, measured, target, result];
      }),
    );
  },
};
