// The library as a global, for scripts that tests run in a page, a thread or a process.
import * as core from 'halflife-cache';
import * as persistence from 'halflife-cache/persist';
import * as sharing from 'halflife-cache/share';

Object.assign(globalThis, { halflife: { ...core, ...persistence, ...sharing } });
