import type { IncomingMessage, ServerResponse } from 'node:http';
import { json } from 'node:stream/consumers';
import { expect } from 'vitest';

/** An item that a tab was asked to put in its outbox. */
interface Order {
  id: number;
  askedAt: number;
  user?: string;
  /** When `flush()` was known to have confirmed it. */
  confirmedAt?: number;
}

/** What the server got. `owner` and `requestId` are the outbox's own words. */
interface Arrival {
  id: number;
  user: string;
  owner: string;
  requestId: string;
}

/** What the tabs put in the outbox, beside what reached the server. */
export class Orders {
  /** How many were confirmed, and how many arrived again, over the whole run. */
  readonly counts = { confirmed: 0, repeated: 0 };
  #orders: Order[] = [];
  #arrivals: Arrival[] = [];
  readonly #requestIds = new Map<number, Set<string>>();

  /** The server, which takes a moment, so that tabs are struck in the middle of a send. */
  readonly serve = async (request: IncomingMessage, response: ServerResponse) => {
    const arrival = (await json(request).catch(() => undefined)) as Arrival | undefined;
    if (!arrival) return response.destroy();
    const known = this.#requestIds.get(arrival.id);
    if (known) this.counts.repeated++;
    else this.#arrivals.push(arrival);
    this.#requestIds.set(arrival.id, (known ?? new Set<string>()).add(arrival.requestId));
    return setTimeout(() => response.end(), arrival.id % 20);
  };

  async place(id: number, answer: Promise<{ user?: string; isConfirmed?: boolean }>) {
    const order: Order = { id, askedAt: Date.now() };
    this.#orders.push(order);
    const { user, isConfirmed } = await answer;
    order.user = user;
    if (!isConfirmed) return;
    order.confirmedAt = Date.now();
    this.counts.confirmed++;
  }

  /** Throws unless the server has this user's confirmed orders, in order. `users` may have sent. */
  check(user: string, users: string[]): void {
    for (const { id, user: author, owner } of this.#arrivals) {
      expect(owner, 'an item was sent for another owner').toBe(author);
      expect(author, 'an item was sent after its sign-out').toBeOneOf(users);
      expect(this.#requestIds.get(id)!.size, 'an item changed its id').toBe(1);
    }
    const places = new Map(this.#arrivals.map(({ id }, place) => [id, place]));
    const own = this.#orders.filter((order) => order.user === user);
    for (const { id, confirmedAt } of own.filter((order) => order.confirmedAt)) {
      expect(places.has(id), `item ${id} was confirmed, but never sent`).toBe(true);
      const overtakers = own.filter(
        (later) => later.askedAt > confirmedAt! && places.get(later.id)! < places.get(id)!,
      );
      expect(overtakers, `item ${id} was overtaken`).toEqual([]);
    }
  }

  endRound(): void {
    this.#orders = [];
    this.#arrivals = [];
  }
}
