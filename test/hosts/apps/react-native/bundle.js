// `node bundle.js true` resolves with `exports`, and `false` without.
const { loadConfig, runBuild } = require('metro');

const options = { entry: 'index.js', out: 'app.js', platform: 'android', minify: false };
loadConfig().then((config) => runBuild(config, options));
