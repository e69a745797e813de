import { Refusal, type ApiRequest, type Route } from './routing.ts';
import type { Todo } from './types.ts';

const maxTodos = 50;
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

export const todoRoutes: Route[] = [
  { method: 'GET', pattern: /^\/todos$/, answer: ({ visit }): Todo[] => visit.todos },
  { method: 'POST', pattern: /^\/todos$/, answer: addTodo },
  { method: 'PATCH', pattern: /^\/todos\/([^/]+)$/, answer: tickTodo },
];
