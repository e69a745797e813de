import { cpSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { build, type BuildOptions } from 'esbuild';
import { afterAll, beforeAll } from 'vitest';
import { root } from '../../package/support/files';
import { install, locked, run } from '../../package/support/install';
import { filesFor, manual } from '../../package/support/markdown';
import { serveUsers } from './users-server';

interface HostOptions {
  /** The host's own packages, each at an exact version. */
  packages: string[];
  /** The folder in test/hosts/apps. Default: the host's name. */
  app?: string;
  /** The page whose named samples the app imports. */
  page?: string;
}

/** Before the file's tests: an app with the tarball, a page's samples, and a server for them. */
export function host(name: string, { packages, app = name, page = 'docs/hosts.md' }: HostOptions) {
  const folder = join(process.env.HOSTS_FOLDER!, name);
  const api = serveUsers();
  const recipes = manual.find(({ path }) => path === page)!;

  function write(file: string, text: string) {
    mkdirSync(dirname(join(folder, file)), { recursive: true });
    writeFileSync(join(folder, file), text);
  }

  beforeAll(async () => {
    await api.start();
    cpSync(join(root, 'test/hosts/apps', app), folder, { recursive: true });
    for (const [file, sample] of filesFor(recipes)) {
      if ((sample.host ?? app) !== app) continue;
      write(file, sample.code.replaceAll('http://localhost:3000', api.origin));
    }
    write('package.json', '{ "name": "app", "private": true }');
    // In a kept folder, npm would take an earlier build of the same version for this one.
    for (const old of ['node_modules/halflife-cache', 'package-lock.json']) {
      rmSync(join(folder, old), { recursive: true, force: true });
    }
    await install(folder, process.env.HOSTS_TARBALL!, locked('rxjs'), ...packages);
  });
  afterAll(() => api.stop());

  return {
    folder,
    api,
    recipes: recipes.samples.filter((sample) => sample.host === app),
    write,
    node: (...args: string[]) => run(folder, process.execPath, ...args),
    /** Bundles one of the app's files, with the app's own packages, as an ES module. */
    async bundle(entry: string, options: BuildOptions = {}) {
      const { outputFiles } = await build({
        entryPoints: [entry],
        absWorkingDir: folder,
        bundle: true,
        format: 'esm',
        logLevel: 'silent',
        ...options,
        write: false,
      });
      return outputFiles[0]!.text;
    },
  };
}
