import { createCache, optimistic } from 'halflife-cache';
import { useCached, useCachedMutation } from 'halflife-cache/react';
import { useState, type ReactElement, type SubmitEvent } from 'react';
import { apiOf } from '../api/client.js';
import type { Todo } from '../api/types.js';
import {
  Badge,
  Button,
  Card,
  EntryBadge,
  messageOf,
  Notice,
  Skeleton,
  TextField,
  useApi,
} from '../kit/index.js';
import './optimistic-todos.css';

const todos = createCache({
  name: 'todos',
  load: (_list: 'trip', { scope, signal }) => apiOf(scope).json<Todo[]>('/todos', { signal }),
  lifetime: 60_000,
});

interface Change {
  todo: Todo;
  isNew?: boolean;
  extraLatency?: number;
}

/** Idempotent, so it is safe over a list that has the change already. */
function withTodo(list: Todo[], todo: Todo): Todo[] {
  return list.some(({ id }) => id === todo.id)
    ? list.map((old) => (old.id === todo.id ? todo : old))
    : [...list, todo];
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

function NewTodo({ onAdd }: { onAdd(todo: Todo): void }): ReactElement {
  const [title, setTitle] = useState('');
  const submit = (event: SubmitEvent): void => {
    event.preventDefault();
    onAdd({ id: crypto.randomUUID(), title: title.trim(), done: false, locked: false });
    setTitle('');
  };
  return (
    <form className="todo-form" onSubmit={submit}>
      <TextField label="New to-do" value={title} onChange={(e) => setTitle(e.target.value)} />
      <Button type="submit" disabled={title.trim() === ''}>
        Add
      </Button>
    </form>
  );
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
      <ul className="todo-list">
        {entry.value?.map((todo) => (
          <li key={todo.id}>
            <label className="kit-grow">
              <input
                type="checkbox"
                checked={todo.done}
                onChange={() => saveAll([{ todo: { ...todo, done: !todo.done } }])}
              />
              <span>{todo.title}</span>
            </label>
            {todo.locked && <Badge>Locked on the server</Badge>}
          </li>
        ))}
      </ul>
      {refusals.length > 0 && <Notice tone="bad">Rolled back: {refusals.join(' ')}</Notice>}
    </Card>
  );
}
