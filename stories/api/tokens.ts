import { randomBytes } from 'node:crypto';
import { Refusal, wholeNumber, type ApiRequest, type Route } from './routing.ts';
import type { Token } from './types.ts';

function issueToken({ visit, query }: ApiRequest): Token {
  const seconds = wholeNumber('seconds', query.get('seconds'), { min: 1, max: 3600, fallback: 8 });
  for (const [token, expiresAt] of visit.tokens) {
    if (expiresAt <= Date.now()) visit.tokens.delete(token);
  }
  const token = `demo_${randomBytes(6).toString('hex')}`;
  visit.tokens.set(token, Date.now() + seconds * 1000);
  return { access_token: token, token_type: 'Bearer', expires_in: seconds };
}

function checkToken({ visit, headers }: ApiRequest): { accepted: string } {
  const token = headers.authorization?.replace(/^Bearer /, '') ?? '';
  if ((visit.tokens.get(token) ?? 0) <= Date.now()) {
    throw new Refusal(401, 'The token is unknown or has expired.');
  }
  return { accepted: token };
}

export const tokenRoutes: Route[] = [
  { method: 'POST', pattern: /^\/token$/, answer: issueToken },
  { method: 'GET', pattern: /^\/account$/, answer: checkToken },
];
