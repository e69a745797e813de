import type { IncomingHttpHeaders } from 'node:http';
import type { Visit } from './visits.ts';

export interface ApiRequest {
  /** What the route's pattern captured. */
  id: string;
  query: URLSearchParams;
  headers: IncomingHttpHeaders;
  body: Record<string, unknown>;
  visit: Visit;
}

export interface Route {
  method: 'GET' | 'POST' | 'PATCH';
  /** Matched against the path after `/api`. */
  pattern: RegExp;
  /** Returns the JSON to send, or throws a `Refusal`. */
  answer(request: ApiRequest): unknown;
}

/** Becomes a response with this status and `{ error: message }`. */
export class Refusal extends Error {
  readonly status: number;

  constructor(status: number, message: string) {
    super(message);
    this.status = status;
  }
}

/** Reads a whole number from a header or query parameter, and refuses one out of range. */
export function wholeNumber(
  name: string,
  text: unknown,
  { min = 0, max, fallback }: { min?: number; max: number; fallback: number },
): number {
  if (text === null || text === undefined) return fallback;
  const number = Number(text);
  if (Number.isInteger(number) && number >= min && number <= max) return number;
  throw new Refusal(400, `${name} must be a whole number from ${min} to ${max}.`);
}
