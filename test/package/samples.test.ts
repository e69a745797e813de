import { join, posix } from 'node:path';
import ts from 'typescript';
import { expect, test } from 'vitest';
import { EXAMPLE_PAGE, manual, parsePage, type Page, type Sample } from './support/markdown';
import { compilerOptions, root } from './support/project';

const isTypeScript = ({ language }: Sample) => /^(tsx?|typescript)$/.test(language);
const folderOf = (page: string) => join(root, `${page}.samples`).replaceAll('\\', '/');

function pathOf({ page, file, line, language }: Sample) {
  return `${folderOf(page)}/${file ?? `${line}.${language === 'tsx' ? 'tsx' : 'ts'}`}`;
}

/** A host's own packages are not installed here, so its sample may lack them and their types. */
function isForWantOfHost({ code }: ts.Diagnostic, message: string) {
  return code === 2307 ? !/'(\.|halflife-cache)/.test(message) : code === 7006 || code === 7031;
}

/** Checks each sample as a module of its own, all in one program. Gives `page:line: message`. */
function typeErrorsOf(pages: Page[]) {
  const files = new Map(
    pages.flatMap((page) => page.samples.filter(isTypeScript)).map((one) => [pathOf(one), one]),
  );
  const options = { ...compilerOptions, moduleDetection: ts.ModuleDetectionKind.Force };
  const host = ts.createCompilerHost(options);
  host.jsDocParsingMode = ts.JSDocParsingMode.ParseForTypeErrors;
  host.readFile = (path) => files.get(path)?.code ?? ts.sys.readFile(path);

  const resolutions = ts.createModuleResolutionCache(root, (path) => path, options);
  host.resolveModuleNameLiterals = (literals, from, _project, _options, importer) =>
    literals.map((literal) => {
      const { text } = literal;
      if (!files.has(from) || !text.startsWith('.')) {
        const mode = ts.getModeForUsageLocation(importer, literal, options);
        return ts.resolveModuleName(text, from, options, host, resolutions, undefined, mode);
      }
      const resolvedFileName = [posix.dirname(from), folderOf(EXAMPLE_PAGE)]
        .flatMap((folder) => ['.ts', '.tsx'].map((end) => posix.join(folder, text + end)))
        .find((path) => files.has(path));
      if (!resolvedFileName) return { resolvedModule: undefined };
      return { resolvedModule: { resolvedFileName, extension: posix.extname(resolvedFileName) } };
    });
  const program = ts.createProgram([...files.keys()], options, host);

  return [...files].flatMap(([path, sample]) => {
    const file = program.getSourceFile(path)!;
    const found = [
      ...program.getSyntacticDiagnostics(file),
      ...program.getSemanticDiagnostics(file),
    ];
    return found.flatMap((diagnostic) => {
      const message = ts.flattenDiagnosticMessageText(diagnostic.messageText, '\n');
      if (sample.host && isForWantOfHost(diagnostic, message)) return [];
      const { line } = file.getLineAndCharacterOfPosition(diagnostic.start ?? 0);
      return `${sample.page}:${sample.line + line}: ${message}`;
    });
  });
}

// `PAGES=react,loading` checks only those pages, which is quicker while writing one.
const chosen = process.env.PAGES?.split(',');
const pages = manual.filter(
  ({ path }) => !chosen || path === EXAMPLE_PAGE || chosen.includes(posix.basename(path, '.md')),
);
const samples = pages.flatMap((page) => page.samples).filter(isTypeScript);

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
    '',
    '```ts host=vue',
    "import { ref } from 'no-such-package';",
    "import { users } from './caches';",
    "import './nowhere';",
    "ref(users.get('a'));",
    '```',
  ].join('\n'),
);

// One program for both tests, as making it is nearly all of the cost.
const errors = typeErrorsOf([...pages, faulty]);
const isMadeUp = (error: string) => error.startsWith(faulty.path);

test('every TypeScript sample in the README and the docs compiles', () => {
  expect(samples.length).toBeGreaterThan(0);
  expect(errors.filter((error) => !isMadeUp(error))).toEqual([]);
});

test('a wrong type or a missing import is reported with its page and line', () => {
  expect(errors.filter(isMadeUp)).toEqual([
    expect.stringMatching(/^made-up\.md:5: Argument of type/),
    "made-up.md:10: Cannot find name 'createCache'.",
    expect.stringMatching(/^made-up\.md:16: Cannot find module .*nowhere/),
    expect.stringMatching(/^made-up\.md:17: Argument of type/),
  ]);
});

test('no sample turns the checker off', () => {
  const silenced = samples.filter(({ code }) => /@ts-(ignore|nocheck)/.test(code));
  expect(silenced.map(({ page, line }) => `${page}:${line}`)).toEqual([]);
});

test('no sample declares what it could not import', () => {
  const declaring = samples.filter(({ code }) => /^\s*declare (?!module|global)/m.test(code));
  expect(declaring.map(({ page, line }) => `${page}:${line}`)).toEqual([]);
});
