import type { IncomingMessage, ServerResponse } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { adminRoutes } from './admin.ts';
import { countryRoutes } from './countries.ts';
import { Refusal, wholeNumber, type Route } from './routing.ts';
import { todoRoutes } from './todos.ts';
import { tokenRoutes } from './tokens.ts';
import { demoHeaders, type Ticket } from './types.ts';
import { createVisits, type Visit } from './visits.ts';

export type ApiHandler = (request: IncomingMessage, response: ServerResponse) => Promise<void>;

const maxLatency = 10_000;
const maxBodyBytes = 10_000;

const routes: Route[] = [
  ...adminRoutes,
  ...countryRoutes,
  ...todoRoutes,
  ...tokenRoutes,
  {
    method: 'GET',
    pattern: /^\/ticket$/,
    answer: ({ visit }): Ticket => ({ number: ++visit.ticketsIssued }),
  },
];

async function readBody(request: IncomingMessage): Promise<Record<string, unknown>> {
  const chunks: Buffer[] = [];
  let bytes = 0;
  for await (const chunk of request as AsyncIterable<Buffer>) {
    bytes += chunk.length;
    if (bytes <= maxBodyBytes) chunks.push(chunk);
  }
  if (bytes > maxBodyBytes) throw new Refusal(413, `The body is over ${maxBodyBytes} bytes.`);
  try {
    return { ...JSON.parse(Buffer.concat(chunks).toString() || '{}') };
  } catch {
    throw new Refusal(400, 'The body is not JSON.');
  }
}

function decode(segment: string): string {
  try {
    return decodeURIComponent(segment);
  } catch {
    throw new Refusal(400, `"${segment}" is not a valid part of a path.`);
  }
}

async function answer(request: IncomingMessage, visit: Visit): Promise<unknown> {
  const { method, headers } = request;
  const { pathname, searchParams: query } = new URL(request.url ?? '', 'http://localhost');
  const body = await readBody(request);
  if (headers[demoHeaders.failing] === 'true') throw new Refusal(503, 'The server is failing.');
  for (const route of routes) {
    const match = route.method === method && route.pattern.exec(pathname.replace(/^\/api/, ''));
    if (match) return route.answer({ id: decode(match[1] ?? ''), query, headers, body, visit });
  }
  throw new Refusal(404, `Nothing answers ${method} ${pathname}.`);
}

/** The stories' HTTP API, for requests under `/api/`. */
export function createApiHandler(): ApiHandler {
  const visitOf = createVisits();
  return async (request, response) => {
    const { headers } = request;
    let latency = 0;
    let status = 200;
    let json: string;
    try {
      latency = wholeNumber(demoHeaders.latency, headers[demoHeaders.latency], {
        max: maxLatency,
        fallback: 0,
      });
      json = JSON.stringify(await answer(request, visitOf(String(headers[demoHeaders.visit]))));
    } catch (error) {
      status = error instanceof Refusal ? error.status : 500;
      json = JSON.stringify({ error: error instanceof Error ? error.message : String(error) });
    }
    // The wait comes after the work, so a slow answer is also an old one, as on a real network.
    await sleep(latency, undefined, { ref: false });
    response.writeHead(status, {
      'content-type': 'application/json; charset=utf-8',
      'cache-control': 'no-store',
    });
    response.end(json);
  };
}
