import { mkdirSync, mkdtempSync, realpathSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { makeRepository, pack } from '../../package/support/install';

/** Packs the working tree once for all hosts. With `HOSTS_FOLDER`, their apps are kept there. */
export default async function setup() {
  const scratch = realpathSync(mkdtempSync(join(tmpdir(), 'halflife-hosts-')));
  const repository = join(scratch, 'repository');
  await makeRepository(repository);
  process.env.HOSTS_TARBALL = await pack(repository);
  mkdirSync((process.env.HOSTS_FOLDER ??= scratch), { recursive: true });
  return () => rmSync(scratch, { recursive: true, force: true });
}
