// Prints the bundle of one file: `node bundle.js small.mjs production`.
const { readFileSync } = require('node:fs');
const webpack = require('webpack');

const [entry, mode] = process.argv.slice(2);

webpack({ entry: `./${entry}`, mode, devtool: false }, (error, stats) => {
  if (error) throw error;
  if (stats.hasErrors() || stats.hasWarnings()) throw new Error(stats.toString('errors-warnings'));
  process.stdout.write(readFileSync('dist/main.js'));
});
