import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, readdirSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { locked } from '../../package/support/install';
import { host } from '../support/host';
import { openPage } from '../support/page';

const NEXT = 'node_modules/next/dist/bin/next';
const env = { ...process.env, NODE_ENV: 'production', NEXT_TELEMETRY_DISABLED: '1' };

/** Runs the `next` command until it ends or the test does, and gathers what it prints. */
function next(cwd: string, ...args: string[]) {
  const child = spawn(process.execPath, [NEXT, ...args], { cwd, env });
  onTestFinished(() => void child.kill());
  const running = { output: '', exit: once(child, 'exit') };
  for (const stream of [child.stdout, child.stderr]) {
    stream.on('data', (text) => (running.output += text));
  }
  return running;
}

describe.each([
  ['14.2.35', '18.3.1', 'node'],
  ['16.5.3', '19.3.1', 'bundler'],
])('Next.js %s, on React %s, with %s resolution', (version, react, moduleResolution) => {
  const app = host(`next-${version.split('.')[0]}`, {
    app: 'next',
    page: 'docs/nextjs.md',
    packages: [
      `next@${version}`,
      `react@${react}`,
      `react-dom@${react}`,
      'typescript@5.4.5',
      ...['@types/react', '@types/node'].map(locked),
    ],
  });

  test('builds the recipe, serves its data in the HTML, and hydrates with no request', async () => {
    mkdirSync(join(app.folder, 'app'), { recursive: true });
    for (const file of readdirSync(app.folder).filter((name) => /^[\w-]+\.tsx?$/.test(name))) {
      renameSync(join(app.folder, file), join(app.folder, 'app', file));
    }
    app.write(
      'tsconfig.json',
      JSON.stringify({ compilerOptions: { strict: true, moduleResolution } }),
    );
    const building = next(app.folder, 'build');
    expect((await building.exit)[0], building.output).toBe(0);

    const server = next(app.folder, 'start', '--hostname', '127.0.0.1', '--port', '0');
    await expect.poll(() => server.output).toContain('Ready');
    const url = /http:\/\/127\.0\.0\.1:\d+/.exec(server.output)![0];
    const { page, shows } = await openPage(url);
    await shows('user 1 v1user 2 v1', 'main');
    await page.waitForFunction('globalThis.rename');
    await page.evaluate('rename("Ada")');
    await shows('Adauser 2 v1', 'main');
    expect(app.api.requests.toSorted()).toEqual([1, 2]);
    expect(await (await fetch(url)).text()).toMatch(/<b>user 1 v\d<\/b>/);
  });
});
