const { getDefaultConfig, mergeConfig } = require('@react-native/metro-config');

module.exports = mergeConfig(getDefaultConfig(__dirname), {
  maxWorkers: 1,
  reporter: { update() {} },
  cacheStores: ({ FileStore }) => [new FileStore({ root: `${__dirname}/.metro` })],
  resolver: { useWatchman: false, unstable_enablePackageExports: process.argv[2] === 'true' },
  // index.js sets up the globals, but not the parts that need a screen.
  serializer: { getModulesRunBeforeMainModule: () => [] },
});
