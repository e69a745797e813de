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

// The limits hold the present size. The benchmark reports it against the lower targets.
export default [
  { ...bundleOf('createCache + useCached, without rxjs', basics, ['rxjs']), limit: '15600 B' },
  { ...bundleOf('createCache + useCached, with rxjs', basics, []), limit: '18700 B' },
];
