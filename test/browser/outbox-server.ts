import type { IncomingMessage, ServerResponse } from 'node:http';
import { buffer } from 'node:stream/consumers';

type Todo = { id: string; title: string };

/** What becomes of a change: it is answered with this status, or applied and its answer goes so. */
type Fate = number | 'sent' | 'lost' | 'withheld';

/** An ordinary server: a list for each user, sessions, and a record of the keys it has applied. */
export function todoServer() {
  const lists = new Map<string, Todo[]>();
  const keys = new Set<string>();
  const server = {
    sessions: new Map([['first', 'ann']]),
    /** Every change that arrived, and those that were applied. */
    requests: [] as { text: string; key: string }[],
    applied: [] as string[],
    fateOf: (_text: string): Fate => 'sent',
    /** Gives the next change this fate. */
    next(fate: Fate) {
      server.fateOf = () => ((server.fateOf = () => 'sent'), fate);
    },
    async handle(request: IncomingMessage, response: ServerResponse) {
      const user = server.sessions.get(String(request.headers.session));
      const list = lists.get(user!) ?? [];
      // Chromium silently repeats a request whose reused connection breaks.
      response.setHeader('connection', 'close');
      const answer = (status: number, body: unknown = {}) =>
        void response.writeHead(status).end(JSON.stringify(body));
      if (request.method === 'GET') return user ? answer(200, list) : answer(401);

      const body = await buffer(request).catch(() => undefined);
      if (!body) return;
      const verb = request.url!.slice(1);
      const todo = verb === 'upload' ? { title: body.length } : JSON.parse(body.toString());
      const [text, key] = [`${verb} ${todo.title}`, String(request.headers.key)];
      server.requests.push({ text, key });
      const fate = user ? server.fateOf(text) : 401;
      if (typeof fate === 'number') return answer(fate, { refused: text });
      if (!keys.has(key)) {
        keys.add(key);
        server.applied.push(user === 'ann' ? text : `${text}, as ${user}`);
        const index = list.findIndex(({ id }) => id === todo.id);
        if (verb === 'add') list.push(todo);
        else if (index >= 0) list.splice(index, 1, ...(verb === 'edit' ? [todo] : []));
        lists.set(user!, list);
      }
      if (fate === 'sent') answer(200);
      else if (fate === 'lost') response.destroy();
    },
  };
  return server;
}
