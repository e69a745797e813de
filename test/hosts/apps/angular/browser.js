import '@angular/compiler';
import { Component, computed, NgZone, provideZoneChangeDetection, signal } from '@angular/core';
import { toSignal } from '@angular/core/rxjs-interop';
import { bootstrapApplication } from '@angular/platform-browser';
import { createCache } from 'halflife-cache';
import { users } from './caches';
import { injectCached } from './inject-cached';

const hasZone = 'Zone' in globalThis;
const id = signal(1);
let component;

const Root = Component({ selector: '#root', template: '{{ user()?.value?.name }}{{ note }}' })(
  class {
    user = injectCached(users, id);
    note = '';
    constructor() {
      component = this;
    }
  },
);

const providers = hasZone ? [provideZoneChangeDetection()] : [];
const started = bootstrapApplication(Root, { providers });

/** Reads a watched key inside `computed`, at an age in ms. Gives what its watcher then shows. */
async function readInComputed(age) {
  const { injector } = await started;
  const load = () => new Promise(() => {});
  const cache = createCache({ load, lifetime: 60_000, autoRefresh: false });
  cache.set('a', 1);
  const entry = hasZone
    ? toSignal(cache.watch('a'), { injector })
    : injector.runInContext(() => injectCached(cache, () => 'a'));
  while (!entry()) await new Promise((resolve) => setTimeout(resolve));

  const { now } = Date;
  Date.now = () => now() + age;
  const value = computed(() => cache.get('a'))();
  await new Promise((resolve) => setTimeout(resolve));
  Date.now = now;
  return { value, refreshing: entry().refreshing, stale: entry().stale };
}

/** Lets a timer's expiry change a plain field, which only the zone can bring to the screen. */
async function expireInZone() {
  const app = await started;
  app.injector.get(NgZone).run(() => {
    const cache = createCache({ lifetime: 50 });
    cache.expirations$.subscribe(() => (component.note = ', expired'));
    cache.set('a', 1);
  });
}

Object.assign(globalThis, {
  users,
  readInComputed,
  expireInZone,
  whenStable: async () => (await started).whenStable(),
  show: (next) => id.set(next),
  unmount: async () => (await started).destroy(),
});
