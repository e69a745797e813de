import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, mkdtempSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

/** The commit of the first release. */
export const FIRST_RELEASE = '7f484c9';

const root = fileURLToPath(new URL('../..', import.meta.url));

/**
 * The first release's tsconfig.json, unpacked from git history with its source. A bundler that is
 * given it resolves the package's name to that source.
 */
export function firstReleaseTsconfig(): string {
  const folder = join(root, '.cache', FIRST_RELEASE);
  if (!existsSync(folder)) unpack(archive(), folder);
  return join(folder, 'tsconfig.json');
}

function archive(): Buffer {
  const paths = ['tsconfig.json', 'src', 'packages/react-bindings/src'];
  try {
    return execFileSync('git', ['archive', FIRST_RELEASE, ...paths], {
      cwd: root,
      maxBuffer: Infinity,
      stdio: 'pipe',
    });
  } catch (cause) {
    throw new Error(
      `The first release is built from commit ${FIRST_RELEASE}, which git cannot find here. ` +
        'Use a clone with its whole history, or run `git fetch --unshallow`.',
      { cause },
    );
  }
}

/** Fills a private folder and renames it into place, as other processes may be doing the same. */
function unpack(tar: Buffer, folder: string): void {
  mkdirSync(join(folder, '..'), { recursive: true });
  const draft = mkdtempSync(`${folder}-`);
  try {
    execFileSync('tar', ['-xf', '-', '-C', draft], { input: tar });
    renameSync(draft, folder);
  } catch (error) {
    rmSync(draft, { recursive: true, force: true });
    if (!existsSync(folder)) throw error;
  }
}
