import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

/** The top of the checkout. */
export const root = join(import.meta.dirname, '../../../');

/** The text of a file, by its path from the top of the checkout. */
export const read = (path: string) => readFileSync(join(root, path), 'utf8');

/** The files below a folder whose names match, as paths from the top of the checkout. */
export function filesIn(folder: string, pattern: RegExp) {
  return readdirSync(join(root, folder), { recursive: true, encoding: 'utf8' })
    .map((path) => `${folder}/${path.replaceAll('\\', '/')}`)
    .filter((path) => pattern.test(path))
    .sort();
}
