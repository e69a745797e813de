import { spawnSync } from 'node:child_process';
import type { Section } from '../harness/section.js';

interface Bundle {
  name: string;
  size: number;
}

/** In bytes. A bundle whose name starts with `+` is judged by what it adds to the first. */
const targets: Record<string, number> = {
  'createCache + useCached, without rxjs': 17_500,
  '+ persist + share': 18_500,
};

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
        'counted, and rxjs only where said. A row with a + is what that adds to the first, ' +
        'its dependencies included.',
    );
    // The first of these is what the others add to, so they are measured for either row.
    const limited = sizeLimit('.size-limit.js');
    const others = wants('others') ? sizeLimit('bench/size-comparisons.js') : [];
    report.table(
      ['Bundle', 'Size', 'Target', 'Result'],
      [...limited, ...others].map(({ name, size }) => {
        const bytes = name.startsWith('+') ? size - limited[0]!.size : size;
        const measured = kilobytes(bytes);
        const most = targets[name];
        if (!most) return [name, measured];
        const target = `at most ${kilobytes(most)}`;
        const verdict = { work: name, where: 'gzip', measured, target, met: bytes <= most };
        return [name, measured, target, report.judge(verdict)];
      }),
    );
  },
};
