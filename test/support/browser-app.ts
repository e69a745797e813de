import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';

type Handler = (request: IncomingMessage, response: ServerResponse) => unknown;
type Server = Omit<BrowserApp, 'script'>;

export interface BundleOptions {
  /** Which build of React to use. Default `'development'`, where StrictMode and warnings work. */
  mode?: 'development' | 'production';
  /** The tsconfig.json whose paths lead to the package. Default: this checkout's. */
  tsconfig?: string;
}

export interface BrowserAppOptions extends BundleOptions {
  /** The fixture, as in `new URL('./fixtures/app.tsx', import.meta.url)`. */
  entry: URL | string;
  /** Answers every request but those for `/`, `/app.js` and `/app.css`. Default: 404. */
  handle?: Handler;
}

export interface BrowserApp {
  /** The origin, with no trailing slash. Its page has a `<div id="root">` and runs the fixture. */
  url: string;
  /** The bundled fixture, for a test that serves it in a page of its own. */
  script: string;
  /** Stops the server, and drops requests that are still open. */
  close(): Promise<void>;
}

const ownTsconfig = fileURLToPath(new URL('../../tsconfig.json', import.meta.url));

const page = `<!doctype html>
<html lang="en">
  <meta charset="utf-8">
  <meta name="viewport" content="width=device-width, initial-scale=1">
  <title>Halflife test</title>
  <link rel="icon" href="data:,">
  <link rel="stylesheet" href="/app.css">
  <div id="root"></div>
  <script type="module" src="/app.js"></script>
</html>`;

/** Bundles a fixture as one ES module. tsconfig.json points the package's name at its source. */
export async function bundleFixture(
  entry: URL | string,
  { mode = 'development', tsconfig = ownTsconfig }: BundleOptions = {},
): Promise<{ script: string; styles: string }> {
  // With no paths, the package's name leads through its exports to dist/.
  const isBuilt = !!process.env.TEST_BUILT && tsconfig === ownTsconfig;
  const { outputFiles } = await build({
    entryPoints: [entry instanceof URL ? fileURLToPath(entry) : entry],
    ...(isBuilt ? { tsconfigRaw: {}, jsx: 'automatic' } : { tsconfig }),
    define: { 'process.env.NODE_ENV': JSON.stringify(mode) },
    bundle: true,
    format: 'esm',
    target: 'es2022',
    outfile: 'app.js',
    write: false,
    logLevel: 'silent',
  });
  const textOf = (ending: string) => outputFiles.find((file) => file.path.endsWith(ending))?.text;
  return { script: textOf('.js') ?? '', styles: textOf('.css') ?? '' };
}

/** Bundles a fixture and serves it on a free loopback port. */
export async function serveBrowserApp(options: BrowserAppOptions): Promise<BrowserApp> {
  const { script, styles } = await bundleFixture(options.entry, options);
  const files = new Map([
    ['/', { type: 'text/html', body: page }],
    ['/app.js', { type: 'text/javascript', body: script }],
    ['/app.css', { type: 'text/css', body: styles }],
  ]);

  const server = await listen((request, response) => {
    const file = files.get(request.url!.split('?')[0]!);
    if (file) {
      response.writeHead(200, { 'content-type': `${file.type}; charset=utf-8` }).end(file.body);
    } else if (options.handle) {
      options.handle(request, response);
    } else {
      response.writeHead(404).end();
    }
  });
  return { ...server, script };
}

/** Serves several builds on one origin: the page `/name.html` runs `scriptOf(name)`. */
export function serveScripts(
  scriptOf: (name: string) => string | Promise<string>,
  handle: Handler = (_request, response) => response.writeHead(404).end(),
): Promise<Server> {
  return listen(async (request, response) => {
    const [, name, ending] = /^\/([\w-]+)\.(html|js)(\?|$)/.exec(request.url!) ?? [];
    if (!name) return handle(request, response);
    const [type, body] =
      ending === 'js'
        ? ['text/javascript', await scriptOf(name)]
        : [
            'text/html',
            `<link rel="icon" href="data:,"><script type="module" src="${name}.js"></script>`,
          ];
    response.writeHead(200, {
      'content-type': `${type}; charset=utf-8`,
      'cache-control': 'max-age=3600',
    });
    return response.end(body);
  });
}

async function listen(handle: Handler): Promise<Server> {
  const server = createServer(handle);
  await new Promise<void>((resolve) => server.listen(0, '127.0.0.1', resolve));
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    close: () =>
      new Promise((resolve) => {
        server.close(() => resolve());
        server.closeAllConnections();
      }),
  };
}
