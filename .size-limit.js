/** What the smallest React app imports. */
export const basics = {
  'dist/src/index.js': '{ createCache }',
  'dist/packages/react-bindings/src/index.js': '{ useCached }',
};

/** A check of the minified, gzipped size of `imports`, less React and the `external` packages. */
export function bundleOf(name, imports, external) {
  return {
    name,
    path: Object.keys(imports),
    import: imports,
    gzip: true,
    modifyEsbuildConfig: (config) => ({
      ...config,
      format: 'esm',
      // size-limit leaves out every peer dependency by itself, rxjs included.
      external: ['react', ...external],
      // With tsconfig.json's paths, the hooks would bring in a second core, from source.
      tsconfigRaw: {},
    }),
  };
}

const withTabs = {
  ...basics,
  'dist/src/persist/index.js': '{ persist }',
  'dist/src/share/index.js': '{ share }',
};

// These hold the present sizes. The targets, which are lower, are in docs/performance.md.
export default [
  { ...bundleOf('createCache + useCached, without rxjs', basics, ['rxjs']), limit: '19400 B' },
  { ...bundleOf('createCache + useCached, with rxjs', basics, []), limit: '22650 B' },
  { ...bundleOf('+ persist + share', withTabs, ['rxjs']), limit: '41050 B' },
];
