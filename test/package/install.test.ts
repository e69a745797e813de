import {
  existsSync,
  mkdtempSync,
  readFileSync,
  realpathSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { build } from 'esbuild';
import ts from 'typescript';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { openPage } from '../hosts/support/page';
import { serveUsers } from '../hosts/support/users-server';
import { install, locked, makeApp, makeRepository, pack, run } from './support/install';
import { manual } from './support/markdown';
import { entryPoints, manifest, root } from './support/project';

const REACT_ENTRY_POINTS = ['halflife-cache/react', 'halflife-cache/inspector'];
const INSTALLED = 'node_modules/halflife-cache/';

const scratch = realpathSync(mkdtempSync(join(tmpdir(), 'halflife-')));
const repository = join(scratch, 'repository');
const sources = { tarball: '', git: '' };

const node = (cwd: string, ...args: string[]) => run(cwd, process.execPath, ...args);
const exportAll = (names: string[]) =>
  names.map((name, index) => `export * as entry${index} from '${name}';`).join('\n');

/** The files that add bytes to a browser bundle of all that these entry points export. */
async function bundledFiles(app: string, names: string[]) {
  const { metafile } = await build({
    stdin: { contents: exportAll(names), resolveDir: app },
    absWorkingDir: app,
    bundle: true,
    format: 'esm',
    metafile: true,
    write: false,
    logLevel: 'silent',
  });
  return Object.values(metafile.outputs).flatMap(({ inputs }) =>
    Object.keys(inputs).filter((path) => inputs[path]!.bytesInOutput),
  );
}

/** The lines of a declaration file that use the type `any`. */
function usesOfAny(path: string) {
  const file = ts.createSourceFile(path, readFileSync(path, 'utf8'), ts.ScriptTarget.Latest);
  const lines: string[] = [];
  const visit = (node: ts.Node) => {
    if (node.kind === ts.SyntaxKind.AnyKeyword) {
      lines.push(`${path}:${file.getLineAndCharacterOfPosition(node.end).line + 1}`);
    }
    ts.forEachChild(node, visit);
  };
  visit(file);
  return lines;
}

beforeAll(async () => {
  sources.git = await makeRepository(repository);
  sources.tarball = await pack(repository);
});

afterAll(() => rmSync(scratch, { recursive: true, force: true }));

describe.each(['tarball', 'git'] as const)('installed from %s', (source) => {
  const app = join(scratch, source);

  beforeAll(() => {
    makeApp(app);
    return install(app, sources[source], locked('rxjs'));
  });

  describe('without React', () => {
    test('an RxJS pipeline runs, and the process then exits', async () => {
      expect(existsSync(join(app, 'node_modules/react'))).toBe(false);
      const result = JSON.parse(await node(app, 'pipeline.js'));
      expect(result).toEqual({ values: [4, 9, 4], loads: 2, latest: 4 });
    });

    test.each(entryPoints.filter((name) => !REACT_ENTRY_POINTS.includes(name)))(
      'require and import of %s give one module',
      async (name) => {
        const script = `import('${name}').then((all) => console.log(all === require('${name}')))`;
        expect(await node(app, '--input-type=commonjs', '--eval', script)).toBe('true');
      },
    );
  });

  describe('with React', () => {
    beforeAll(() => install(app, locked('react'), locked('react-dom')));

    test('a component renders from caches made by the core', async () => {
      expect(await node(app, 'render.js')).toBe('<b>Hello, user 7</b>');
    });

    test("the README's first sample shows a user in Chromium", async () => {
      writeFileSync(join(app, 'example.tsx'), manual[0]!.samples[0]!.code);
      const { outputFiles } = await build({
        entryPoints: [join(app, 'readme.jsx')],
        bundle: true,
        format: 'esm',
        jsx: 'automatic',
        write: false,
      });
      const api = serveUsers();
      await api.start();
      onTestFinished(api.stop);
      const { shows } = await openPage(api.origin, outputFiles[0]!.text);
      await shows('user 7 v1');
    });

    test.each(REACT_ENTRY_POINTS)(
      "%s can be required, and begins with 'use client'",
      async (name) => {
        const script = `require('${name}'), require.resolve('${name}')`;
        const path = await node(app, '--input-type=commonjs', '--print', script);
        expect(readFileSync(path, 'utf8')).toMatch(/^['"]use client['"]/);
      },
    );

    test('all entry points share one core', async () => {
      const files = await bundledFiles(app, entryPoints);
      expect(files.filter((path) => /state\/transaction\.[jt]s$/.test(path))).toEqual([
        `${INSTALLED}dist/src/state/transaction.js`,
      ]);
    });
  });
});

describe('the tarball', () => {
  const app = join(scratch, 'typescript');
  const tool = (name: string, ...args: string[]) =>
    run(root, 'npm', 'exec', '--no', '--', name, ...args);

  beforeAll(() => {
    makeApp(app);
    writeFileSync(join(app, 'everything.ts'), exportAll(entryPoints));
    const peers = ['rxjs', 'react', '@types/react'].map(locked);
    // 5.4 is the first with NoInfer.
    return install(app, sources.tarball, 'typescript@5.4.5', ...peers);
  });

  test('passes publint', async () => {
    expect(await tool('publint', '--strict', sources.tarball)).toContain('All good');
  });

  test('passes Are the Types Wrong', async () => {
    const report = await tool('attw', sources.tarball);
    for (const name of entryPoints) expect(report).toContain(`"${name}"`);
  });

  test.each([
    ['bundler', 'esnext'],
    ['nodenext', 'nodenext'],
  ])('has types that TypeScript 5.4 accepts under %s resolution', async (resolution, module) => {
    const compilerOptions = {
      module,
      moduleResolution: resolution,
      target: 'es2022',
      lib: ['es2022', 'dom'],
      types: [],
      jsx: 'react-jsx',
      strict: true,
      skipLibCheck: false,
      // TypeScript's own lib files are most of the work, and none of ours.
      skipDefaultLibCheck: true,
      // As a library or a monorepo would: each inferred type must then have a public name.
      declaration: true,
      emitDeclarationOnly: true,
      outDir: 'types',
    };
    const files = ['everything.ts', 'typed.tsx'];
    writeFileSync(join(app, 'tsconfig.json'), JSON.stringify({ compilerOptions, files }));
    expect(await node(app, 'node_modules/typescript/bin/tsc')).toBe('');
  });

  test('has no `any` in its types', () => {
    const files = ts.sys.readDirectory(join(app, INSTALLED, 'dist'), ['.d.ts']);
    expect(files.length).toBeGreaterThan(entryPoints.length);
    expect(files.flatMap(usesOfAny)).toEqual([]);
  });

  test('adds no optional code to an app that imports only the core', async () => {
    const optional = ['outbox', 'persist', 'share', 'ssr', 'wire'].map((name) => `/src/${name}/`);
    optional.push('/packages/', ...['devalue', 'react'].map((name) => `node_modules/${name}/`));
    const optionalIn = async (names: string[]) => {
      const files = await bundledFiles(app, names);
      return optional.filter((folder) => files.some((path) => path.includes(folder)));
    };
    expect(await optionalIn([manifest.name])).toEqual([]);
    expect(await optionalIn(entryPoints)).toEqual(optional);
  });
});
