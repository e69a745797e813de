const { createCache, rootScope } = require('halflife-cache');

module.exports = { cache: createCache(), rootScope };
