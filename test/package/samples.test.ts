import { join } from 'node:path';
import ts from 'typescript';
import { expect, test } from 'vitest';
import { manual, parsePage, type Sample } from './support/markdown';
import { compilerOptions, root } from './support/project';

/** Checks each sample as a module of its own, all in one program. Gives `page:line: message`. */
function typeErrorsOf(samples: Sample[]) {
  const files = new Map(
    samples.map((sample) => {
      const extension = sample.language === 'tsx' ? 'tsx' : 'ts';
      return [
        join(root, `${sample.page}.${sample.line}.${extension}`).replaceAll('\\', '/'),
        sample,
      ];
    }),
  );
  const options = { ...compilerOptions, moduleDetection: ts.ModuleDetectionKind.Force };
  const host = ts.createCompilerHost(options);
  host.readFile = (path) => files.get(path)?.code ?? ts.sys.readFile(path);
  const program = ts.createProgram([...files.keys()], options, host);

  return [...files].flatMap(([path, { page, line }]) => {
    const file = program.getSourceFile(path)!;
    return [...program.getSyntacticDiagnostics(file), ...program.getSemanticDiagnostics(file)].map(
      ({ start = 0, messageText }) =>
        `${page}:${line + file.getLineAndCharacterOfPosition(start).line}: ` +
        ts.flattenDiagnosticMessageText(messageText, '\n'),
    );
  });
}

const samples = manual
  .flatMap((page) => page.samples)
  .filter(({ language }) => /^(tsx?|typescript)$/.test(language));

const faulty = parsePage(
  'made-up.md',
  [
    '# A page',
    '',
    '```ts',
    "import { createCache } from 'halflife-cache';",
    "createCache<string, number>().set('a', 'b');",
    '```',
    '',
    '1. A step:',
    '   ```tsx',
    '   <b>{createCache.name}</b>;',
    '   ```',
  ].join('\n'),
);

// One program for both tests, as making it is nearly all of the cost.
const errors = typeErrorsOf([...samples, ...faulty.samples]);
const isMadeUp = (error: string) => error.startsWith(faulty.path);

test('every TypeScript sample in the README and the docs compiles', () => {
  expect(samples.length).toBeGreaterThan(0);
  expect(errors.filter((error) => !isMadeUp(error))).toEqual([]);
});

test('a wrong type or a missing import is reported with its page and line', () => {
  expect(errors.filter(isMadeUp)).toEqual([
    expect.stringMatching(/^made-up\.md:5: Argument of type/),
    "made-up.md:10: Cannot find name 'createCache'.",
  ]);
});

test('no sample turns the checker off', () => {
  const silenced = samples.filter(({ code }) => /@ts-(ignore|nocheck)/.test(code));
  expect(silenced.map(({ page, line }) => `${page}:${line}`)).toEqual([]);
});
