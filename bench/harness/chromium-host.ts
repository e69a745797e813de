import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import type { Browser } from 'playwright';
import { samplingInterval, type Host } from './host.js';

// An isolated page's clock ticks every 5 µs, where an ordinary page's ticks every 100.
const isolation = {
  'Cross-Origin-Opener-Policy': 'same-origin',
  'Cross-Origin-Embedder-Policy': 'require-corp',
};

/** Runs the bundled `workload` in a new browser context, with a renderer and storage of its own. */
export async function startChromiumHost(browser: Browser, workload: string): Promise<Host> {
  const context = await browser.newContext();
  const page = await context.newPage();
  let uncaught: Error | undefined;
  page.on('pageerror', (error) => (uncaught ??= error));

  const server = createServer(({ url }, response) => {
    const isScript = url === '/workload.js';
    const type = `${isScript ? 'text/javascript' : 'text/html'}; charset=utf-8`;
    response.writeHead(200, { ...isolation, 'Content-Type': type });
    response.end(isScript ? readFileSync(workload) : '<!doctype html><title>Benchmark</title>');
  }).listen(0, '127.0.0.1');
  try {
    await once(server, 'listening');
    await page.goto(`http://127.0.0.1:${(server.address() as AddressInfo).port}/`);
    await page.evaluate(
      'import("/workload.js").then((module) => { self.workload = module.default; })',
    );
  } finally {
    server.close();
  }
  const devtools = await context.newCDPSession(page);

  return {
    async call<Result>(method: string, ...args: unknown[]) {
      const result = await page.evaluate<Result>(`workload.${method}(...${JSON.stringify(args)})`);
      if (uncaught) throw uncaught;
      return result;
    },
    async heapBytes() {
      await devtools.send('HeapProfiler.collectGarbage');
      const heap = await devtools.send('Runtime.getHeapUsage');
      return heap.usedSize + heap.embedderHeapUsedSize + heap.backingStorageSize;
    },
    async startProfile() {
      await devtools.send('Profiler.enable');
      await devtools.send('Profiler.setSamplingInterval', { interval: samplingInterval });
      await devtools.send('Profiler.start');
    },
    stopProfile: async () => (await devtools.send('Profiler.stop')).profile,
    close: () => context.close(),
  };
}
