import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';

/** The example API's users, on loopback. Any other path gives an empty page to run scripts in. */
export function serveUsers() {
  const server = createServer(async (request, response) => {
    const id = /\/users\/(\d+)$/.exec(request.url!)?.[1];
    if (!id) {
      response.setHeader('content-type', 'text/html');
      return response.end('<!doctype html><link rel="icon" href="data:,"><div id="root"></div>');
    }
    api.requests.push(Number(id));
    const version = api.requests.filter((other) => other === Number(id)).length;
    await api.gate;
    response.setHeader('content-type', 'application/json');
    response.end(JSON.stringify({ id: Number(id), name: `user ${id} v${version}` }));
  });
  const api = {
    origin: '',
    /** The id of each user asked for. The name in an answer counts the requests for that id. */
    requests: [] as number[],
    /** Answers wait for this. */
    gate: undefined as Promise<unknown> | undefined,
    async start() {
      await new Promise<void>((resolve) => server.listen(0, '127.0.0.1', resolve));
      api.origin = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
    },
    stop() {
      server.close();
      server.closeAllConnections();
    },
  };
  return api;
}
