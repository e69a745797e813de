import { optimistic, type MutationFunction, type Scope } from 'halflife-cache';
import { createOutbox, type Outbox, type OutboxItem } from 'halflife-cache/outbox';
import { useCached, useOutbox, useScope } from 'halflife-cache/react';
import type { ReactElement } from 'react';
import { BehaviorSubject, of } from 'rxjs';
import { apiOf } from '../api/client.js';
import type { Todo } from '../api/types.js';
import { Badge, Button, Card, Skeleton, Switch, useLatest, type Tone } from '../kit/index.js';
import { NewTodo, TodoList, todos, withTodo } from './todo-parts.js';

interface Changes {
  online$: BehaviorSubject<boolean>;
  outbox: Outbox;
  add: MutationFunction<Todo, Todo>;
  tick: MutationFunction<Todo, Todo>;
}

const changesIn = new WeakMap<Scope, Changes>();

/** Makes the story's outbox, and gives the function that ends it. An app makes one in a module. */
export function setUpOutbox(scope: Scope): () => void {
  const online$ = new BehaviorSubject(true);
  // Each opening of the story has a server of its own, and so it has a queue of its own.
  const owner$ = of(crypto.randomUUID());
  // #region excerpt
  const outbox = createOutbox({ name: 'to-dos', owner$, scope, environment: { online$ } });
  const define = (name: string, method: string, pathOf: (todo: Todo) => string): Changes['add'] =>
    outbox.mutation(
      name,
      (todo: Todo, { id, signal }) => {
        const headers = { 'idempotency-key': id };
        return apiOf(scope).json<Todo>(pathOf(todo), { method, body: todo, headers, signal });
      },
      {
        optimistic: (todo) => optimistic(scope.of(todos), 'trip', (list) => withTodo(list, todo)),
        invalidates: [todos],
        touches: (todo) => [todo.id],
      },
    );
  const add = define('add', 'POST', () => '/todos');
  const tick = define('tick', 'PATCH', (todo) => `/todos/${todo.id}`);
  // #endregion
  changesIn.set(scope, { online$, outbox, add, tick });
  return () => {
    outbox.items$.subscribe((items) => items.forEach(({ id }) => outbox.discard(id))).unsubscribe();
    outbox.dispose();
  };
}

const tones: Partial<Record<OutboxItem['status'], Tone>> = {
  sending: 'busy',
  held: 'warning',
  failed: 'bad',
};

function Unsent({ item, outbox }: { item: OutboxItem; outbox: Outbox }): ReactElement {
  const { title, done } = item.input as Todo;
  const verb = item.name === 'add' ? 'Add' : done ? 'Tick' : 'Untick';
  return (
    <li>
      <span className="kit-grow">
        <strong>{`${verb} “${title}”`}</strong>
        <small>{item.error?.message ?? (item.saved ? 'Saved on this device' : 'Saving…')}</small>
      </span>
      <Badge tone={tones[item.status]}>{item.status}</Badge>
      {item.status === 'failed' && <Button onClick={() => outbox.retry(item.id)}>Retry</Button>}
      <Button onClick={() => outbox.discard(item.id)}>Discard</Button>
    </li>
  );
}

export function OfflineTodos(): ReactElement {
  const scope = useScope();
  const { online$, outbox, add, tick } = changesIn.get(scope)!;
  const { value } = useCached(todos, 'trip');
  const unsent = useOutbox(outbox);
  const network = (
    <Switch checked={useLatest(online$)} onChange={(isOnline) => online$.next(isOnline)}>
      Network
    </Switch>
  );
  return (
    <>
      <Card title="Before the trip" actions={network}>
        <NewTodo onAdd={add} />
        {value ? <TodoList list={value} onTick={tick} /> : <Skeleton label="Loading the list" />}
      </Card>
      <Card title="Unsent changes" flush>
        <ul className="kit-rows">
          {unsent.map((item) => (
            <Unsent key={item.id} item={item} outbox={outbox} />
          ))}
          {unsent.length === 0 && (
            <li>
              <small>The server has everything.</small>
            </li>
          )}
        </ul>
      </Card>
    </>
  );
}
