import type { LoadContext } from '../api/loader.js';
import { BOOLEAN, checkOptions, FUNCTION } from '../cache/validation.js';
import { about, describe } from '../errors.js';
import { kindOf } from '../keys/kinds.js';
import { retryAdvice } from '../state/load.js';
import { parseJson, textOf } from './http-body.js';
import { deadlineOf, retryAfter } from './http-headers.js';
import {
  initFor,
  isRedirected,
  isRequest,
  isTarget,
  mayBeStored,
  modeOf,
  type Target,
} from './http-request.js';
import { expireBy, loadOf, type AsyncLoader } from './made-loader.js';

/** The options of `httpLoader`. */
export interface HttpLoaderOptions<K, V> {
  /**
   * Reads a response whose status is 2xx. Default: as JSON, in the charset that it declares or else
   * UTF-8, with `null` for 204 and 205.
   */
  parse?: (response: Response, key: K, context: LoadContext) => V | PromiseLike<V>;
  /** Makes the request. Default: the global `fetch`. */
  fetch?: (target: Target, init: RequestInit) => Promise<Response>;
  /** Given to every request. Its headers join a `Request`'s own. Default: `{ cache: 'no-cache' }`. */
  init?: RequestInit;
  /** Whether `Cache-Control`, `Age` and `Expires` set the lifetime. Default: false. */
  cacheHeaders?: boolean;
}

/** The error of an `httpLoader` whose response has a status other than 2xx. */
export class HttpError extends Error {
  override readonly name = 'HttpError';
  /** The status code, such as 404. */
  readonly status: number;
  /** The URL that answered. */
  readonly url: string;
  /** The headers of the response. */
  readonly headers: Headers;
  /** The body as text; `''` if it could not be read. */
  readonly body: string;

  /** Make one in a loader of your own, and retries follow its status and `Retry-After` too. */
  constructor(response: Response, { url = response.url, body = '' } = {}) {
    const { status, statusText, headers } = response;
    super(`${url} answered ${status} ${statusText}`.trim());
    this.status = status;
    this.url = url;
    this.headers = headers;
    this.body = body;
    const isFinal = status >= 400 && status < 500 && status !== 408 && status !== 429;
    Object.defineProperty(this, retryAdvice, {
      value: !isFinal && retryAfter(headers, Date.now()),
    });
  }
}

/**
 * Makes a loader that fetches the URL or `Request` that `targetOf` gives for a key. Each request
 * revalidates past the browser's HTTP cache, which would otherwise answer a reload with the old body.
 */
export function httpLoader<K, V = unknown>(
  targetOf: (key: K, context: LoadContext) => Target | PromiseLike<Target>,
  options: HttpLoaderOptions<K, V> = {},
): AsyncLoader<K, V> {
  if (typeof targetOf !== 'function') {
    throw new TypeError(`httpLoader needs a function that gives a URL, not ${describe(targetOf)}`);
  }
  checkOptions('', options, {
    parse: FUNCTION,
    fetch: FUNCTION,
    init: ['an object of fetch options', (value) => kindOf(value) === 'Object'],
    cacheHeaders: BOOLEAN,
  });
  const { parse, fetch: ownFetch, init = {}, cacheHeaders } = options;

  return async (key, context) => {
    const prefix = about(loadOf(context)?.slot.core.settings.name);
    const { signal } = context;
    const target = await targetOf(key, context);
    if (!isTarget(target)) {
      throw new TypeError(
        `${prefix}httpLoader needs a URL or Request for key ${describe(key)}, not ${describe(target)}`,
      );
    }
    const request = isRequest(target) ? target : undefined;
    const askedUrl = request?.url ?? String(target);
    return untilAnyAborts([signal, init.signal, request?.signal], async (signal) => {
      const sentAt = Date.now();
      const response = await (ownFetch ?? fetch)(target, { ...initFor(init, request), signal });
      const url = response.url || askedUrl;
      if (!response.ok) {
        throw new HttpError(response, { url, body: await textOf(response, url).catch(() => '') });
      }
      const deadline = cacheHeaders
        ? deadlineOf(response.headers, sentAt, Date.now(), mayBeStored(modeOf(init, request)))
        : undefined;
      // Before `parse`, so that a lifetime found in the body can take its place.
      if (deadline !== undefined) {
        // The headers speak for the last URL alone, and `fetch` hides how long a redirect holds.
        if (isRedirected(response, askedUrl)) expireBy(context, deadline);
        else context.expireAt(deadline);
      }
      return parse ? parse(response, key, context) : (parseJson(response, prefix + url) as V);
    });
  };
}

/** Runs `work` with a signal that follows all these. A long-lived one is not left a listener. */
async function untilAnyAborts<T>(
  signals: (AbortSignal | null | undefined)[],
  work: (signal: AbortSignal) => Promise<T>,
): Promise<T> {
  const controller = new AbortController();
  const follow = (): void => {
    const aborted = signals.find((signal) => signal?.aborted);
    if (aborted) controller.abort(aborted.reason);
  };
  for (const signal of signals) signal?.addEventListener('abort', follow);
  follow();
  try {
    return await work(controller.signal);
  } finally {
    for (const signal of signals) signal?.removeEventListener('abort', follow);
  }
}
