import { build } from 'esbuild';
import { describe, expect, test } from 'vitest';
import { root } from './support/project';

/** Bundles an app that imports these names from the source. No name is minified. */
async function bundle(names: Record<string, string>) {
  const lines = Object.entries(names).map(([from, list]) => `export ${list} from '${from}';`);
  const { metafile, outputFiles } = await build({
    stdin: { contents: lines.join('\n'), resolveDir: root },
    absWorkingDir: root,
    bundle: true,
    format: 'esm',
    external: ['react', 'rxjs'],
    metafile: true,
    write: false,
    logLevel: 'silent',
  });
  const { inputs } = Object.values(metafile.outputs)[0];
  const files = Object.keys(inputs).filter((path) => inputs[path].bytesInOutput > 0);
  return { files, code: outputFiles[0].text };
}

/** The file that declares each top-level name. esbuild heads each file's code with its path. */
function declarationsIn(code: string) {
  const homes = new Map<string, string>();
  let home = '';
  for (const [, path, name] of code.matchAll(/^\/\/ (.+)|^(?:async )?(?:function|var) (\w+)/gm)) {
    if (path) home = path;
    else homes.set(name, home);
  }
  return homes;
}

const basics = { 'halflife-cache': '{ createCache }', 'halflife-cache/react': '{ useCached }' };

describe('an app with only createCache and useCached', () => {
  test('carries no other export but those that the two use', async () => {
    const all = await bundle({ 'halflife-cache': '*', 'halflife-cache/react': '*' });
    const homes = declarationsIn(all.code);
    const carried = declarationsIn((await bundle(basics)).code);
    // Two files may use one name, and esbuild then numbers the second: `append2 as append`.
    const exported = [
      ...all.code
        .split('export {')
        .at(-1)
        .matchAll(/(\w+)(?: as (\w+))?/g),
    ];
    const names = exported.flatMap(([, local, name = local]) =>
      carried.has(name) && carried.get(name) === homes.get(local) ? name : [],
    );
    expect(exported.length).toBeGreaterThan(25);
    expect(names.sort()).toEqual([
      'CacheMissError',
      'byteSize',
      'createCache',
      'rootScope',
      'sizeInBytes',
      'skip',
      'useCached',
    ]);
  });

  test('carries nothing of the loaders, pages, mutations, add-ons or other packages', async () => {
    const optional =
      /^src\/(loaders|pages|mutations|wire|persist|share|outbox)\/|inspector|node_modules/;
    const { files } = await bundle(basics);
    expect(files).toContain('src/cache/cache.ts');
    expect(files.filter((path) => optional.test(path))).toEqual([]);
  });
});

test.each([
  ['persist', /^src\/(share|outbox)\//],
  ['share', /^src\/(persist|outbox)\//],
])('%s brings in no other add-on', async (name, others) => {
  const { files } = await bundle({ [`halflife-cache/${name}`]: `{ ${name} }` });
  expect(files).toContain(`src/${name}/${name}.ts`);
  expect(files.filter((path) => others.test(path))).toEqual([]);
});
