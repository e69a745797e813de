import { createCache, createMutation, createScope, keyIn, keysIn } from 'halflife-cache';
import type * as core from 'halflife-cache';
import { useCachedMutation, type Mutation, type MutationOptions } from 'halflife-cache/react';
import { useForm } from 'react-hook-form';
import { describe, expectTypeOf, it } from 'vitest';
import { api, users, type User } from './users.js';

type Change = { id: number; name: string };
declare const changes: Change[];

const rename = createMutation(api.rename);

describe('createMutation', () => {
  it('infers its input and value, for every option', () => {
    const mutation = createMutation(api.rename, {
      serial: (change) => (expectTypeOf(change).toEqualTypeOf<Change>(), change.id),
      invalidates: (user) => [keyIn(users, user.id)],
      onSettled(outcome, change) {
        expectTypeOf(change).toEqualTypeOf<Change>();
        if (outcome.status === 'success') expectTypeOf(outcome.value).toEqualTypeOf<User>();
        else expectTypeOf(outcome.error).toBeUnknown();
      },
    });
    expectTypeOf(mutation(changes[0]!, { scope: createScope() })).toEqualTypeOf<Promise<User>>();
    // @ts-expect-error The input has a name.
    void mutation({ id: 1 });
    // @ts-expect-error Callbacks belong to the mutation or the hook.
    void mutation(changes[0]!, { onSuccess() {} });
    expectTypeOf(createMutation(() => 1)()).toEqualTypeOf<Promise<number>>();
  });

  it('gives a function that can be handed over as a callback', () => {
    expectTypeOf(changes.map(rename)).toEqualTypeOf<Promise<User>[]>();
    void useForm<Change>().handleSubmit(rename);
  });

  it('has the options of the hook', () => {
    expectTypeOf<MutationOptions<1, 2>>().toEqualTypeOf<core.MutationOptions<1, 2>>();
  });
});

describe('keyIn and keysIn', () => {
  const lists = createCache({ load: (_key: ['todos' | 'notes', number]) => [] as User[] });
  const paths = createCache({ load: (path: string[]) => path.length });

  it('take what fits the cache', () => {
    keyIn(lists, ['todos', 1]);
    keyIn(createCache<void, number>(), undefined);
    keysIn(lists, { prefix: ['todos'] });
    keysIn(lists, { prefix: ['todos', 1], tags: ['mine'] });
    keysIn(paths, { prefix: ['a', 'b'] });
    keysIn(createCache(), { prefix: [1, 'b'] });
    keysIn(users, (id, user) =>
      expectTypeOf([id, user] as const).toExtend<readonly [number, User]>(),
    );
    keysIn(lists, { where: ([, page], list) => list.length > page });
  });

  it('refuse a wrong key', () => {
    // @ts-expect-error The key is a number.
    keyIn(users, '1');
    // @ts-expect-error A filter is no key.
    keyIn(lists, { prefix: ['todos'] });
    // @ts-expect-error Nor is a prefix.
    keyIn(lists, ['todos']);
  });

  it('refuse a wrong filter', () => {
    // @ts-expect-error No key begins so.
    keysIn(lists, { prefix: ['todo'] });
    // @ts-expect-error The second part is a number.
    keysIn(lists, { prefix: ['todos', '1'] });
    // @ts-expect-error Each part is a string.
    keysIn(paths, { prefix: [1] });
    // @ts-expect-error A number has no prefix.
    keysIn(users, { prefix: [1] });
    // @ts-expect-error A key is no filter.
    keysIn(lists, ['todos', 1]);
    // @ts-expect-error The key is a number.
    keysIn(users, { where: (id: string) => !!id });
    // @ts-expect-error A user has no age.
    keysIn(users, (_id, user) => user.age > 1);
  });
});

describe('useCachedMutation', () => {
  it('takes the types of a mutation, and no option but callbacks', () => {
    const hook = useCachedMutation(rename, {
      onSuccess: (user) => expectTypeOf(user).toEqualTypeOf<User>(),
    });
    expectTypeOf(hook.input).toEqualTypeOf<Change | undefined>();
    expectTypeOf(hook.isPending).toBeBoolean();
    if (hook.status === 'success') expectTypeOf(hook.value).toEqualTypeOf<User>();
    useCachedMutation(createMutation(() => 1)).mutate();
    // @ts-expect-error The mutation has its own options.
    useCachedMutation(rename, { invalidates: [users] });
  });

  it('infers the callbacks of a call', () => {
    const { mutate, mutateAsync } = useCachedMutation(api.rename);
    mutate(changes[0]!, { onError: (_, change) => expectTypeOf(change).toEqualTypeOf<Change>() });
    void mutateAsync(changes[0]!, {
      onSuccess: (user) => expectTypeOf(user).toEqualTypeOf<User>(),
    });
    // @ts-expect-error A call takes only callbacks.
    mutate(changes[0]!, { invalidates: [users] });
  });

  it('gives functions that can be handed over as callbacks', () => {
    const { mutate, mutateAsync } = useCachedMutation(api.rename);
    changes.forEach(mutate);
    expectTypeOf(changes.map(mutateAsync)).toEqualTypeOf<Promise<User>[]>();
    void (<form onSubmit={useForm<Change>().handleSubmit(mutate)} />);
    void (<form action={useCachedMutation(async (_form: FormData) => {}).mutateAsync} />);
    expectTypeOf<Parameters<typeof mutate>>().toEqualTypeOf<[input: Change]>();
  });

  it('gives a Mutation, which a mock still fills with six fields', () => {
    expectTypeOf(useCachedMutation(api.rename)).toExtend<Mutation<Change, User>>();
    expectTypeOf<keyof Mutation<Change, User>>().toEqualTypeOf<
      'status' | 'value' | 'error' | 'mutate' | 'mutateAsync' | 'reset'
    >();
  });

  it('still takes a function of a generic type', () => {
    const useWrapped = <Input, Value>(run: (input: Input) => Promise<Value>) =>
      useCachedMutation(run, { onSuccess: (value) => value satisfies Value });
    expectTypeOf(useWrapped(api.rename).value).toEqualTypeOf<User | undefined>();
  });
});
