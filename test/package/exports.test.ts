import { join } from 'node:path';
import ts from 'typescript';
import { describe, expect, test } from 'vitest';
import { manual } from './support/markdown';
import { compilerOptions, entryPoints, read, root, sourceOf } from './support/project';

/** Every name here is a promise to users. Add one only if they need it. */
const PUBLIC: Record<string, { values: string; types: string }> = {
  'halflife-cache': {
    values: `CacheMissError HttpError append batchLoader byteSize createCache createScope expiry glob
      httpLoader increment loadEarlier loadMore optimistic pagedLoader push report rootScope
      sizeInBytes storeIn
      createMutation keyIn keysIn updateAll watchFailures watchLoadCount whenSettled`,
    types: `AsyncLoader BatchLoaderOptions Cache CacheEvent CacheOptions CacheStats Delegate Entry
      Environment ExpiryPolicy Filter HttpLoaderOptions LoadContext LoadOptions Loader
      OptimisticLayer PagedLoaderOptions Pages PrivateScope Scope ScopeEvent WatchOptions
      WriteOptions ClearOptions Failure
      CacheKeys Invalidation MutationCallbacks MutationFunction MutationOptions MutationOutcome`,
  },
  'halflife-cache/react': {
    values: `CacheScope Hydrate skip useCache useCacheEvents useCacheStats useCached useCachedMany
      useCachedMutation useCachedPages useCachedSuspense useLoadCount useOutbox useScope`,
    types: `CacheScopeProps CachedEntry CachedOptions HydrateProps Invalidation LiveStats Mutation
      MutationOptions PagedEntry ReadyEntry CachedMutation`,
  },
  'halflife-cache/inspector': { values: 'CacheInspector', types: 'CacheInspectorProps' },
  'halflife-cache/ssr': { values: 'dehydrate hydrate', types: '' },
  'halflife-cache/persist': {
    values: 'clearStorage indexedDb persist signOut signOuts$ webStorage',
    types: 'PersistOptions Persistence SignOutOptions StorageAdapter',
  },
  'halflife-cache/share': { values: 'share', types: 'ShareOptions Sharing' },
  'halflife-cache/outbox': {
    values: 'createOutbox',
    types: `Outbox OutboxError OutboxItem OutboxMutationOptions OutboxOptions OutboxStatus
      SendContext`,
  },
};

const pathOf = (entryPoint: string) => join(root, sourceOf(entryPoint));
const program = ts.createProgram(entryPoints.map(pathOf), { ...compilerOptions, types: [] });
const checker = program.getTypeChecker();

const wordsOf = (text: string): string[] => text.match(/[\w$]+/g) ?? [];
const wordsInCode = (markdown: string) =>
  new Set((markdown.replace(/^```[^]*?^```/gm, '').match(/`[^`]+`/g) ?? []).flatMap(wordsOf));

function exportsOf(entryPoint: string) {
  const file = program.getSourceFile(pathOf(entryPoint))!;
  return checker.getExportsOfModule(checker.getSymbolAtLocation(file)!);
}

test('the package has these entry points and no other', () => {
  expect(entryPoints).toEqual(Object.keys(PUBLIC));
});

describe.each(Object.entries(PUBLIC))('%s', (entryPoint, pinned) => {
  const values = wordsOf(pinned.values);
  const names = [...values, ...wordsOf(pinned.types)];

  test('exports only the intended values', async () => {
    expect(Object.keys(await import(entryPoint)).sort()).toEqual(values.toSorted());
  });

  test('exports only the intended types', () => {
    const exported = exportsOf(entryPoint).map(({ name }) => name);
    expect(exported.sort()).toEqual(names.toSorted());
  });

  test('has every export in its section of the API reference', () => {
    const sections = read('docs/api.md').split(/^## /m);
    const documented = wordsInCode(sections.find((text) => text.split(/\s/)[0] === entryPoint)!);
    expect(names.filter((name) => !documented.has(name))).toEqual([]);
  });

  test('has every option, method and field of its types in the manual', () => {
    const documented = wordsInCode(manual.map(({ path }) => read(path)).join('\n'));
    const isOurs = ({ declarations }: ts.Symbol) =>
      declarations?.some((node) => !node.getSourceFile().fileName.includes('/node_modules/'));
    const missing = exportsOf(entryPoint).flatMap((symbol) =>
      checker
        .getDeclaredTypeOfSymbol(checker.getAliasedSymbol(symbol))
        .getProperties()
        .filter((member) => isOurs(member) && /^[a-z]/.test(member.name))
        .filter(({ name }) => name !== 'children' && !documented.has(name))
        .map(({ name }) => `${symbol.name}.${name}`),
    );
    expect(missing).toEqual([]);
  });
});
