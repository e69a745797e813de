import 'zone.js/node';
import '@angular/compiler';
import { Component, provideZoneChangeDetection } from '@angular/core';
import { bootstrapApplication } from '@angular/platform-browser';
import { provideServerRendering, renderApplication } from '@angular/platform-server';
import { createCache, createScope } from 'halflife-cache';
import { injectCached } from './inject-cached';

const users = createCache({
  load: (id) => new Promise((resolve) => setTimeout(resolve, 20, `user ${id}`)),
  lifetime: 3_600_000,
});

const Root = Component({ selector: 'app-root', template: '{{ user()?.value }}' })(
  class {
    user = injectCached(createScope().of(users), () => 7);
  },
);

const providers = [provideZoneChangeDetection(), provideServerRendering()];
renderApplication((context) => bootstrapApplication(Root, { providers }, context), {
  document: '<app-root></app-root>',
}).then(console.log);
