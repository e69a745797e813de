import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';

/** Another commit of Halflife, built. */
export interface Baseline {
  commit: string;
  /** The file behind each of its entry points, by the name that workloads import. */
  files: Record<string, string>;
}

type Exported = string | { import?: Exported; default?: Exported };

/** The short name of a commit of this repository. Throws if there is none. */
export function findCommit(name: string): string {
  try {
    const args = ['rev-parse', '--short', '--verify', '--end-of-options', `${name}^{commit}`];
    return execFileSync('git', args, { encoding: 'utf8', stdio: 'pipe' }).trim();
  } catch (cause) {
    throw new Error(`--against must name a commit of this repository, not "${name}".`, { cause });
  }
}

/** Builds a commit under .cache/, once. It uses the packages that are installed here. */
export function buildBaseline(commit: string): Baseline {
  const folder = resolve('.cache/bench/commits', commit);
  const doneFile = join(folder, '.built');
  if (!existsSync(doneFile)) {
    rmSync(folder, { recursive: true, force: true });
    mkdirSync(folder, { recursive: true });
    const input = execFileSync('git', ['archive', commit], { maxBuffer: Infinity });
    execFileSync('tar', ['-x'], { cwd: folder, input });
    execFileSync('npm run --silent build', { cwd: folder, shell: true, stdio: ['ignore', 2, 2] });
    writeFileSync(doneFile, '');
  }
  const { name, exports } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
  const files = Object.entries<Exported>(exports).map(([path, exported]) => [
    name + path.slice(1),
    join(folder, fileOf(exported)),
  ]);
  return { commit, files: Object.fromEntries(files) };
}

function fileOf(exported: Exported): string {
  return typeof exported === 'string' ? exported : fileOf((exported.import ?? exported.default)!);
}
