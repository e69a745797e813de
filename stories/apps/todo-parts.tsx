/** What the two to-do stories share. */
import { createCache } from 'halflife-cache';
import { useState, type ReactElement, type SubmitEvent } from 'react';
import { apiOf } from '../api/client.js';
import type { Todo } from '../api/types.js';
import { Badge, Button, TextField } from '../kit/index.js';
import './todo-parts.css';

export const todos = createCache({
  name: 'todos',
  load: (_list: 'trip', { scope, signal }) => apiOf(scope).json<Todo[]>('/todos', { signal }),
  lifetime: 60_000,
});

/** Idempotent, so it is safe over a list that has the change already. */
export function withTodo(list: Todo[], todo: Todo): Todo[] {
  return list.some(({ id }) => id === todo.id)
    ? list.map((old) => (old.id === todo.id ? todo : old))
    : [...list, todo];
}

export function NewTodo({ onAdd }: { onAdd(todo: Todo): void }): ReactElement {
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

export function TodoList({
  list,
  onTick,
}: {
  list: Todo[];
  onTick(todo: Todo): void;
}): ReactElement {
  return (
    <ul className="todo-list">
      {list.map((todo) => (
        <li key={todo.id}>
          <label className="kit-grow">
            <input
              type="checkbox"
              checked={todo.done}
              onChange={() => onTick({ ...todo, done: !todo.done })}
            />
            <span>{todo.title}</span>
          </label>
          {todo.locked && <Badge>Locked on the server</Badge>}
        </li>
      ))}
    </ul>
  );
}
