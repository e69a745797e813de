import { describe, isPlain } from '../addon/tools.js';
import { retryAfter } from '../addon/outbox.js';
import type { OutboxError } from './machine/state.js';

/** The longest text that is kept of an error, in characters. */
const LONGEST_TEXT = 65_536;

/** `setTimeout` fires at once for anything longer. */
export const LONGEST_WAIT: number = 2 ** 31 - 1;

/** The fields in which `HttpError`, a `Response`, axios, ky and their kin say what the server did. */
interface Answer {
  name?: unknown;
  message?: unknown;
  status?: unknown;
  headers?: object;
  body?: unknown;
  data?: unknown;
  response?: Answer;
}

/** An error that says which outbox it is from. */
export function faultIn(
  outbox: string,
  text: string,
  Fault: ErrorConstructor = Error,
  name: string = Fault.name,
): Error {
  return Object.assign(new Fault(`Outbox "${outbox}": ${text}`), { name });
}

function storable(body: unknown): unknown {
  if (typeof body === 'string') return body.slice(0, LONGEST_TEXT);
  if (!body || typeof body !== 'object' || !(Array.isArray(body) || isPlain(body))) return;
  try {
    const text = JSON.stringify(body);
    return text.length > LONGEST_TEXT ? text.slice(0, LONGEST_TEXT) : JSON.parse(text);
  } catch {
    return undefined;
  }
}

/** What can be saved of anything that was thrown. */
export function summaryOf(thrown: unknown): OutboxError {
  const { name, message, status, body, data, response }: Answer = Object(thrown);
  const text = typeof thrown === 'string' ? thrown : (message ?? describe(thrown));
  return {
    name: typeof name === 'string' ? name : 'Error',
    message: (typeof text === 'string' ? text : describe(text)).slice(0, LONGEST_TEXT),
    status: [status, response?.status].find((code): code is number => Number.isInteger(code)),
    body: [body, data, response?.data, response?.body].map(storable).find((kept) => kept),
  };
}

/** An error to reject with, in a tab that has only the summary. */
export function errorOf(summary: OutboxError): Error {
  return Object.assign(new Error(summary.message), summary);
}

/** The wait that the answer behind an error asks for, in ms; 0 if there is none. */
export function waitAskedBy(thrown: unknown, now: number): number {
  const { headers: own, response }: Answer = Object(thrown);
  const headers = Object(own ?? response?.headers) as Partial<Headers>;
  const get = (name: string): string | null => {
    const value: unknown =
      typeof headers.get === 'function'
        ? headers.get(name)
        : Object.entries(headers).find(([key]) => key.toLowerCase() === name)?.[1];
    return value === undefined || value === null ? null : String(value);
  };
  return Math.min(retryAfter({ get } as Headers, now), LONGEST_WAIT);
}
