import { createCache, createScope, rootScope } from 'halflife-cache';
import { dehydrate, hydrate } from 'halflife-cache/ssr';

const dates = createCache<string, Date>({ name: 'dates' });
const scope = createScope();
scope.of(dates).set('a', new Date(5));
hydrate(rootScope, dehydrate(scope));

// @ts-expect-error The types are real ones, not `any`.
dates.peek(7);

console.log(dates.get('a')?.getTime());
