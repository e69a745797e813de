import { Refusal, type ApiRequest, type Route } from './routing.ts';
import type { Todo } from './types.ts';

const maxTodos = 50;
const maxAnswers = 100;
const maxTitleLength = 80;

function changeableTodo({ visit, id }: ApiRequest): Todo {
  const todo = visit.todos.find((candidate) => candidate.id === id);
  if (!todo) throw new Refusal(404, `There is no to-do with the id "${id}".`);
  if (todo.locked) throw new Refusal(423, `"${todo.title}" is locked.`);
  return todo;
}

function addTodo({ visit, body: { id, title } }: ApiRequest): Todo {
  if (typeof id !== 'string') throw new Refusal(422, 'A to-do needs an id.');
  if (typeof title !== 'string' || title.trim() === '' || title.length > maxTitleLength) {
    throw new Refusal(422, `A title needs 1 to ${maxTitleLength} characters.`);
  }
  if (visit.todos.some((todo) => todo.id === id || todo.title === title)) {
    throw new Refusal(409, `"${title}" is on the list already.`);
  }
  if (visit.todos.length >= maxTodos) throw new Refusal(422, `The list holds ${maxTodos} at most.`);
  const todo = { id, title, done: false, locked: false };
  visit.todos.push(todo);
  return todo;
}

function tickTodo(request: ApiRequest): Todo {
  const { done } = request.body;
  if (typeof done !== 'boolean') throw new Refusal(422, '"done" must be true or false.');
  return Object.assign(changeableTodo(request), { done });
}

/** Applies a change once for each idempotency key, and gives a repeat the first answer. */
function once(change: Route['answer']): Route['answer'] {
  return (request) => {
    const key = request.headers['idempotency-key'];
    const { answers } = request.visit;
    if (typeof key !== 'string') return change(request);
    if (!answers.has(key)) answers.set(key, structuredClone(change(request)));
    if (answers.size > maxAnswers) answers.delete(answers.keys().next().value!);
    return answers.get(key);
  };
}

export const todoRoutes: Route[] = [
  { method: 'GET', pattern: /^\/todos$/, answer: ({ visit }): Todo[] => visit.todos },
  { method: 'POST', pattern: /^\/todos$/, answer: once(addTodo) },
  { method: 'PATCH', pattern: /^\/todos\/([^/]+)$/, answer: once(tickTodo) },
];
