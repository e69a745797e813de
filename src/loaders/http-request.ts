import { kindOf } from '../keys/kinds.js';

/** What `fetch` takes as its first argument. */
export type Target = string | URL | Request;

/** What each cache mode that must reach the server says as a `Cache-Control` header. */
const MODE_HEADERS: Partial<Record<RequestCache, string>> = {
  'no-cache': 'max-age=0',
  'no-store': 'no-cache, no-store',
  reload: 'no-cache',
};

/** The kind holds across realms, but a polyfill, such as React Native's, has only its class. */
function isA(name: 'Request' | 'URL', value: unknown): boolean {
  const Class = globalThis[name];
  return kindOf(value) === name || (typeof Class === 'function' && value instanceof Class);
}

export function isRequest(value: unknown): value is Request {
  return isA('Request', value);
}

export function isTarget(value: unknown): value is Target {
  return kindOf(value) === 'String' || isA('URL', value) || isRequest(value);
}

/** The cache mode that the user asked for, or else the one that revalidates. */
export function modeOf(init: RequestInit, request: Request | undefined): RequestCache {
  return init.cache ?? (request?.cache === 'default' ? undefined : request?.cache) ?? 'no-cache';
}

/** Whether the browser may answer from its own cache, with a response of any age. */
export function mayBeStored(mode: RequestCache): boolean {
  return !MODE_HEADERS[mode];
}

/** The second argument of `fetch`, which loses nothing that the request said itself. */
export function initFor(init: RequestInit, request: Request | undefined): RequestInit {
  const mode = modeOf(init, request);
  const merged: RequestInit = { ...init, cache: mode };
  if (request) {
    // Any second argument makes `fetch` reset these two, and so send the page's URL.
    merged.referrer ??= request.referrer;
    merged.referrerPolicy ??= request.referrerPolicy;
  }
  // A `fetch` with no cache modes refuses one, or adds `_=<time>` to the URL, which may be signed.
  const lacksModes = typeof Request === 'function' && !('cache' in Request.prototype);
  if (lacksModes) delete merged.cache;
  const modeHeader = lacksModes && MODE_HEADERS[mode];
  if (modeHeader || (request && init.headers)) {
    // Left to `fetch`, these would replace all the request's own, its credentials too.
    const headers = (merged.headers = new Headers(init.headers));
    request?.headers.forEach((value, name) => headers.set(name, value));
    if (modeHeader && !headers.has('cache-control')) headers.set('cache-control', modeHeader);
  }
  return merged;
}

/** Whether a response came by way of a redirect. React Native tells only by its URL. */
export function isRedirected(response: Response, askedUrl: string): boolean {
  return response.redirected ?? (!!response.url && response.url !== askedUrl);
}
