import { optimistic } from 'halflife-cache';
import { useCached, useCachedMutation } from 'halflife-cache/react';
import { useState, type ReactElement } from 'react';
import type { Todo } from '../api/types.js';
import { Button, Card, EntryBadge, messageOf, Notice, Skeleton, useApi } from '../kit/index.js';
import { NewTodo, TodoList, todos, withTodo } from './todo-parts.js';

interface Change {
  todo: Todo;
  isNew?: boolean;
  extraLatency?: number;
}

function useSaveTodo(onRefusal: (message: string) => void): (change: Change) => void {
  const api = useApi();
  return useCachedMutation(
    ({ todo, isNew, extraLatency }: Change) =>
      api.json<Todo>(isNew ? '/todos' : `/todos/${todo.id}`, {
        method: isNew ? 'POST' : 'PATCH',
        body: todo,
        extraLatency,
      }),
    {
      optimistic: ({ todo }, scope) => [
        optimistic(scope.of(todos), 'trip', (list) => withTodo(list, todo)),
      ],
      onError: (error) => onRefusal(messageOf(error)),
    },
  ).mutate;
}

export function OptimisticTodos({ stagger }: { stagger: number }): ReactElement {
  const entry = useCached(todos, 'trip');
  const [refusals, setRefusals] = useState<string[]>([]);
  const save = useSaveTodo((message) => setRefusals((old) => [...old, message]));

  const saveAll = (changes: Change[]): void => {
    setRefusals([]);
    changes.forEach((change) => save(change));
  };
  // The last change sent is answered first, so the answers cross.
  const toggleAll = (list: Todo[]): void =>
    saveAll(
      list.map((todo, index) => ({
        todo: { ...todo, done: !todo.done },
        extraLatency: Math.max(0, 3 - index) * stagger,
      })),
    );

  const actions = (
    <>
      <EntryBadge entry={entry} />
      <Button primary disabled={!entry.value} onClick={() => toggleAll(entry.value ?? [])}>
        Toggle all at once
      </Button>
    </>
  );
  return (
    <Card title="Before the trip" actions={actions}>
      <NewTodo onAdd={(todo) => saveAll([{ todo, isNew: true }])} />
      {entry.status === 'loading' && <Skeleton label="Loading the list" lines={4} />}
      {entry.status === 'error' && <Notice tone="bad">{messageOf(entry.error)}</Notice>}
      <TodoList list={entry.value ?? []} onTick={(todo) => saveAll([{ todo }])} />
      {refusals.length > 0 && <Notice tone="bad">Rolled back: {refusals.join(' ')}</Notice>}
    </Card>
  );
}
