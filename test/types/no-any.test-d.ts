import type * as core from 'halflife-cache';
import type * as inspector from 'halflife-cache/inspector';
import type * as react from 'halflife-cache/react';
import type * as ssr from 'halflife-cache/ssr';
import { expectTypeOf, it } from 'vitest';

type IsAny<T> = 0 extends 1 & T ? true : false;

type Leaks<T> = T extends (...parameters: infer Parameters) => infer Result
  ? IsAny<Awaited<Result>> | IsAny<Parameters[number]>
  : false;

/** The names of the members that are `any`, take one or give one. */
type Leaking<T> = {
  [Name in keyof T]-?: true extends IsAny<T[Name]> | Leaks<T[Name]> ? Name : never;
}[keyof T];

it('no export takes or gives any', () => {
  expectTypeOf<Leaking<typeof core>>().toBeNever();
  expectTypeOf<Leaking<typeof react>>().toBeNever();
  expectTypeOf<Leaking<typeof ssr>>().toBeNever();
  expectTypeOf<Leaking<typeof inspector>>().toBeNever();
});

it('no member of a cache, a scope, an option or a result does either', () => {
  expectTypeOf<Leaking<core.Cache>>().toBeNever();
  expectTypeOf<Leaking<core.PrivateScope>>().toBeNever();
  expectTypeOf<Leaking<core.CacheOptions<unknown, unknown>>>().toBeNever();
  expectTypeOf<Leaking<core.LoadContext>>().toBeNever();
  expectTypeOf<Leaking<react.CachedEntry<unknown>>>().toBeNever();
  expectTypeOf<Leaking<react.Mutation<unknown, unknown>>>().toBeNever();
});

it('the check does find one', () => {
  expectTypeOf<Leaking<Pick<Response, 'json' | 'text'>>>().toEqualTypeOf<'json'>();
  expectTypeOf<Leaking<Pick<Console, 'log' | 'clear'>>>().toEqualTypeOf<'log'>();
});
