import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { buildSync } from 'esbuild';
import type { Browser } from 'playwright';
import { launchChromium } from '../../test/support/chromium.js';
import { startChromiumHost } from './chromium-host.js';
import type { Host, Runtime } from './host.js';
import { startNodeHost } from './node-host.js';

/** The installed version of a package. */
export function versionOf(name: string): string {
  return JSON.parse(readFileSync(`node_modules/${name}/package.json`, 'utf8')).version;
}

/** Bundles workloads and starts the processes that run them. */
export class Lab {
  readonly #folder = mkdtempSync(join(tmpdir(), 'halflife-bench-'));
  readonly #bundles = new Set<string>();
  #browser: Promise<Browser> | undefined;

  /** The runtime's name and version. */
  async describe(runtime: Runtime): Promise<string> {
    const version = runtime === 'Node' ? process.versions.node : (await this.#chromium()).version();
    return `${runtime} ${version}`;
  }

  /** Starts `count` hosts on a module of bench/workloads, and closes them after `work`. */
  async withHosts<Result>(
    { runtime, workload, count }: { runtime: Runtime; workload: string; count: number },
    work: (hosts: Host[]) => Promise<Result>,
  ): Promise<Result> {
    const bundle = this.#bundle(`workloads/${workload}`, runtime);
    const hosts: Host[] = [];
    try {
      while (hosts.length < count) {
        hosts.push(
          runtime === 'Node'
            ? startNodeHost(this.#bundle('harness/node-child', runtime), bundle)
            : await startChromiumHost(await this.#chromium(), bundle),
        );
      }
      return await work(hosts);
    } finally {
      await Promise.all(hosts.map((host) => host.close()));
    }
  }

  async close(): Promise<void> {
    rmSync(this.#folder, { recursive: true, force: true });
    await (await this.#browser)?.close();
  }

  #chromium(): Promise<Browser> {
    return (this.#browser ??= launchChromium());
  }

  #bundle(module: string, runtime: Runtime): string {
    const outfile = join(this.#folder, `${basename(module)}.${runtime}.mjs`);
    if (this.#bundles.has(outfile)) return outfile;
    buildSync({
      entryPoints: [`./bench/${module}`],
      outfile,
      bundle: true,
      format: 'esm',
      // Libraries get their browser builds in both runtimes: the Node build of lru-cache, for
      // one, also checks for tracing subscribers on every call.
      platform: 'browser',
      external: ['node:*'],
      // Reading process.env is slow in Node, so no peer is left to do it in a hot path.
      define: { 'process.env.NODE_ENV': '"production"' },
      // Without tsconfig.json's paths, 'halflife-cache' resolves through package.json to dist/.
      tsconfigRaw: { compilerOptions: { jsx: 'react-jsx' } },
      logLevel: 'silent',
    });
    this.#bundles.add(outfile);
    return outfile;
  }
}
