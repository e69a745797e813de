import { HttpError, type Scope } from 'halflife-cache';
import { BehaviorSubject } from 'rxjs';
import { demoHeaders } from './types.js';

export interface Conditions {
  /** Milliseconds that the server waits before each answer. */
  latency: number;
  /** Whether the server answers 503. */
  failing: boolean;
}

export interface LoggedRequest {
  /** Counts from 1. */
  number: number;
  method: string;
  path: string;
  outcome: number | 'pending' | 'aborted' | 'unreachable';
}

export interface RequestOptions {
  method?: string;
  /** Sent as JSON. */
  body?: unknown;
  headers?: Record<string, string>;
  signal?: AbortSignal;
  /** Milliseconds on top of the latency, for this request alone. Default 0. */
  extraLatency?: number;
}

const logLength = 50;

/** One story's connection to the demo API, with its own conditions and server-side state. */
export class ApiClient {
  readonly conditions$: BehaviorSubject<Conditions>;
  /** The latest requests, newest first. */
  readonly requests$ = new BehaviorSubject<LoggedRequest[]>([]);
  readonly #visit = crypto.randomUUID();

  constructor(latency: number) {
    this.conditions$ = new BehaviorSubject<Conditions>({ latency, failing: false });
  }

  /** Changes the conditions for later requests. */
  change(changes: Partial<Conditions>): void {
    this.conditions$.next({ ...this.conditions$.value, ...changes });
  }

  /** Requests `/api` + `path`. A bad status is an `HttpError` with the server's own message. */
  async json<T>(path: string, options: RequestOptions = {}): Promise<T> {
    const { method = 'GET', body, headers, signal, extraLatency = 0 } = options;
    const { latency, failing } = this.conditions$.value;
    const settle = this.#log(method, `/api${path}`);
    const response = await fetch(`/api${path}`, {
      method,
      signal,
      // Without this, Chromium queues requests for one URL behind each other.
      cache: 'no-store',
      body: JSON.stringify(body),
      headers: {
        ...headers,
        [demoHeaders.visit]: this.#visit,
        [demoHeaders.latency]: String(latency + extraLatency),
        [demoHeaders.failing]: String(failing),
      },
    }).catch((error: unknown) => {
      settle(signal?.aborted ? 'aborted' : 'unreachable');
      throw error;
    });
    settle(response.status);
    if (!response.headers.get('content-type')?.includes('json')) {
      throw new Error(`/api${path} did not answer with JSON. "npm start" serves the demo API.`);
    }
    const answer: unknown = await response.json();
    if (response.ok) return answer as T;
    throw Object.assign(new HttpError(response), { message: (answer as { error: string }).error });
  }

  #log(method: string, path: string): (outcome: LoggedRequest['outcome']) => void {
    const { requests$ } = this;
    const number = (requests$.value[0]?.number ?? 0) + 1;
    const request: LoggedRequest = { number, method, path, outcome: 'pending' };
    requests$.next([request, ...requests$.value].slice(0, logLength));
    return (outcome) =>
      requests$.next(requests$.value.map((old) => (old === request ? { ...old, outcome } : old)));
  }
}

/** The client that a story's scope carries as its context. */
export function apiOf(scope: Scope): ApiClient {
  return scope.context as ApiClient;
}
