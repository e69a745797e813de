// Runs before each test file of a project whose workers are reused. Node, jsdom and React then
// start once, while each file still gets a library of its own, with an empty root scope.

import { constants, getPriority, setPriority } from 'node:os';
import { afterAll, vi } from 'vitest';

// These tests only compute, so they give way to those that run on real clocks in Chromium.
setPriority(Math.max(getPriority(), constants.priority.PRIORITY_BELOW_NORMAL));

vi.resetModules();
Reflect.deleteProperty(globalThis, Symbol.for('halflife.copies'));
const globalsBefore = Object.getOwnPropertyDescriptors(globalThis);

afterAll(() => {
  vi.useRealTimers();
  vi.restoreAllMocks();
  vi.unstubAllGlobals();
  vi.unstubAllEnvs();
  globalThis.document?.body.replaceChildren();
  globalThis.localStorage?.clear();
  for (const name of Object.getOwnPropertyNames(globalThis)) {
    // Those with underscores are the tools' own.
    if (name.startsWith('_')) continue;
    // Undoing the mocks is not enough: a spy on a fake timer puts the fake one back.
    if (Object.hasOwn(globalsBefore, name))
      Reflect.defineProperty(globalThis, name, globalsBefore[name]!);
    else Reflect.deleteProperty(globalThis, name);
  }
});
