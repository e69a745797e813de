import { execFile } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { build } from 'esbuild';
import { expect, test } from 'vitest';
import { WebSocketServer } from 'ws';
import { root } from '../package/support/files';
import { manual, parsePage, type Page, type Sample } from '../package/support/markdown';
import { loopbackServer } from '../support/http-server';
import { samplesOf, writeSamples } from '../support/samples';
import { exampleServer } from './example-server';

/** A test runner, a page's HTML, Next.js or Web Locks. */
const NEEDS_MORE = /'vitest'|hydrateRoot|'\.\/prefetch-user'|sharing\.update/;

const runsInNode = ({ language, host, code }: Sample) =>
  /^tsx?$/.test(language) && !host && !NEEDS_MORE.test(code);

const faulty = parsePage(
  'made-up.md',
  "```ts\nimport { users } from './caches';\nusers.configure({ lifetime: -1 });\n```",
);

/** A statement for each sample, which runs it and prints where it is if it throws. */
function importsOf(page: Page, origin: string) {
  const folder = writeSamples(page, origin);
  return page.samples.filter(runsInNode).map(({ file, line, language, code }) => {
    const path = join(folder, file ?? `${line}.${language}`);
    if (!file) writeFileSync(path, code);
    const report = `(error) => console.log('${page.path}:${line}:', error.message)`;
    return `await import(${JSON.stringify(path)}).catch(${report});`;
  });
}

test("the manual's samples run as they stand, against the example API's server", async () => {
  const server = await exampleServer();
  server.names.set(42, 'Ada');
  new WebSocketServer({ server: server.server });
  const imports = [...manual, faulty].flatMap((page) => importsOf(page, server.url));
  const outfile = join(writeSamples(faulty, server.url), 'all.mjs');
  await build({
    stdin: {
      resolveDir: root,
      // A process of its own, as samples leave timers, sockets and channels open.
      contents: `globalThis.WebSocket = (await import('ws')).WebSocket;
        ${imports.join('\n')}
        process.stdout.write('', () => process.exit());`,
    },
    tsconfig: join(root, 'tsconfig.json'),
    bundle: true,
    packages: 'external',
    platform: 'node',
    format: 'esm',
    outfile,
  });

  const { stdout } = await promisify(execFile)(process.execPath, [outfile]);
  expect(stdout.match(/^\S+\.md:\d+:.*/gm)).toEqual([
    expect.stringMatching(/^made-up\.md:2: .*lifetime/),
  ]);
  expect(imports.length).toBeGreaterThan(50);
  expect(server.log()).toContain('PUT /users/42');
});

test("the Node server's sample renders a user with the visitor's cookie, and sends the state", async () => {
  const api = await exampleServer();
  api.names.set(42, 'Ada');
  const { respond } = await samplesOf('docs/server-rendering.md', api.url).load('server.tsx');
  const site = await loopbackServer((response, request) => respond(request, response));

  const html = await (await fetch(site.url, { headers: { cookie: 'session=1' } })).text();
  expect(html).toMatch(/<b>Ada<\/b>[^]*<script id="state"[^<]*Ada/);
  expect(api.requests.map(({ headers }) => headers.cookie)).toEqual(['session=1']);
});
