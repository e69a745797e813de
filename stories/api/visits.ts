import type { Market, Todo } from './types.ts';

/** What the server remembers about one open story. */
export interface Visit {
  todos: Todo[];
  /** When each token stops working, in epoch milliseconds. */
  tokens: Map<string, number>;
  /** The answers to the latest changes that were applied, by idempotency key. */
  answers: Map<string, unknown>;
  ticketsIssued: number;
  signedIn: boolean;
  /** The markets that were changed, by code. */
  markets: Map<string, Market>;
}

const maxVisits = 200;

function newVisit(): Visit {
  const todo = (id: string, title: string, locked = false): Todo => ({
    id,
    title,
    locked,
    done: false,
  });
  return {
    todos: [
      todo('passport', 'Renew the passport', true),
      todo('train', 'Book the night train'),
      todo('visa', 'Collect the visa', true),
      todo('boots', 'Pack walking boots'),
    ],
    tokens: new Map(),
    answers: new Map(),
    ticketsIssued: 0,
    signedIn: true,
    markets: new Map(),
  };
}

/** Finds or starts a visit. The least recently seen is forgotten, so memory stays bounded. */
export function createVisits(): (id: string) => Visit {
  const visits = new Map<string, Visit>();
  return (id) => {
    const visit = visits.get(id) ?? newVisit();
    visits.delete(id);
    visits.set(id, visit);
    if (visits.size > maxVisits) visits.delete(visits.keys().next().value!);
    return visit;
  };
}
