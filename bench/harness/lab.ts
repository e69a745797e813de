import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { buildSync } from 'esbuild';
import type { Browser } from 'playwright';
import { launchChromium } from '../../test/support/chromium.js';
import type { Baseline } from './baseline.js';
import { startChromiumHost } from './chromium-host.js';
import type { Host, Runtime } from './host.js';
import { startNodeHost } from './node-host.js';

/** The installed version of a package. */
export function versionOf(name: string): string {
  return JSON.parse(readFileSync(`node_modules/${name}/package.json`, 'utf8')).version;
}

/** The hosts to start on a module of bench/workloads. */
export interface HostPlan {
  runtime: Runtime;
  workload: string;
  count: number;
  /** How many more follow those, in which Halflife is the baseline's. Default: 0. */
  baselineCount?: number;
}

/** Bundles workloads and starts the processes that run them. */
export class Lab {
  readonly #folder = mkdtempSync(join(tmpdir(), 'halflife-bench-'));
  readonly #bundles = new Set<string>();
  #browser: Promise<Browser> | undefined;

  constructor(readonly baseline?: Baseline) {}

  /** Whether there is a baseline, and it exports all that the workload imports. */
  hasBaselineFor(workload: string, runtime: Runtime): boolean {
    try {
      return !!this.baseline && !!this.#bundle(`workloads/${workload}`, runtime, this.baseline);
    } catch {
      console.error(`(${this.baseline!.commit} lacks something that ${workload} imports)`);
      return false;
    }
  }

  /** The text of a workload's bundle, for a section that opens pages of its own. */
  scriptOf(workload: string, baseline?: Baseline): string {
    return readFileSync(this.#bundle(`workloads/${workload}`, 'Chromium', baseline), 'utf8');
  }

  /** The runtime's name and version. */
  async describe(runtime: Runtime): Promise<string> {
    const version = runtime === 'Node' ? process.versions.node : (await this.#chromium()).version();
    return `${runtime} ${version}`;
  }

  /** Starts the hosts, and closes them after `work`. */
  async withHosts<Result>(
    { runtime, workload, count, baselineCount = 0 }: HostPlan,
    work: (hosts: Host[]) => Promise<Result>,
  ): Promise<Result> {
    const hosts: Host[] = [];
    try {
      while (hosts.length < count + baselineCount) {
        const baseline = hosts.length < count ? undefined : this.baseline;
        const bundle = this.#bundle(`workloads/${workload}`, runtime, baseline);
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

  #bundle(module: string, runtime: Runtime, baseline?: Baseline): string {
    const name = [basename(module), runtime, baseline?.commit ?? 'current', 'mjs'].join('.');
    const outfile = join(this.#folder, name);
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
      alias: baseline?.files,
      logLevel: 'silent',
    });
    this.#bundles.add(outfile);
    return outfile;
  }
}
