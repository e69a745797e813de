import { build } from 'esbuild';
import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { describe, expect, it } from 'vitest';

/** Bundles a script with the library and runs it in its own Node, on real timers. */
async function run(script) {
  const root = fileURLToPath(new URL('../..', import.meta.url));
  const { outputFiles } = await build({
    stdin: { contents: `import { createCache } from './src/index.ts';${script}`, resolveDir: root },
    bundle: true,
    format: 'esm',
    write: false,
  });
  const { status, stdout, stderr } = spawnSync(process.execPath, ['--input-type=module'], {
    input: outputFiles[0].text,
    encoding: 'utf8',
    timeout: 20_000,
  });
  return { status, stdout: stdout.trim(), stderr };
}

describe('a Node script', () => {
  it('exits at once after filling a cache, with no warning about a 30-day timer', async () => {
    const result = await run(`
      const cache = createCache({ load: async (key) => key, lifetime: 30 * 86_400_000 });
      for (let key = 0; key < 100; key++) await cache.getOrLoad(key);
      cache.watch('watched').subscribe();
      cache.events$.subscribe();
      await new Promise((resolve) => setTimeout(resolve, 20));
      console.log(cache.keys().length);
    `);
    expect(result).toEqual({ status: 0, stdout: '101', stderr: '' });
  });

  it('meets no unhandled rejection and loses no value when its loader fails', async () => {
    const result = await run(`
      let now = 0;
      Date.now = () => now;
      const load = () => Promise.reject(new Error('down'));
      const cache = createCache({ load, lifetime: 60_000, retry: 0 });
      cache.set('a', 'kept');
      now = 40_000;
      cache.get('a');
      cache.prefetch('b');
      cache.watch('c').subscribe();
      cache.watch('d').subscribe().unsubscribe();
      cache.watch('e').subscribe();
      cache.invalidate('e');
      await new Promise((resolve) => setTimeout(resolve, 20));
      console.log(cache.get('a'), cache.entry('c').status);
    `);
    expect(result).toEqual({ status: 0, stdout: 'kept error', stderr: '' });
  });

  it('stays alive for a retry that it is waiting on', async () => {
    const result = await run(`
      let attempts = 0;
      const load = async () => (++attempts < 3 ? Promise.reject(new Error('down')) : 'value');
      createCache({ load, retryDelay: 10 }).watchValue('a').subscribe(console.log);
    `);
    expect(result).toEqual({ status: 0, stdout: 'value', stderr: '' });
  });
});
